"""How a supply point's energies, estimates and ratchets differ, before and after a change."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple, TypeVar

from gateway.models.clock import Day, Days
from gateway.models.register import SupplyPoint
from gateway.rules.apportioning import daily_energy
from gateway.rules.registration.terms import period_owner

_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


class Period(NamedTuple):
    """The time between two reads of a meter."""

    since: Day
    day: Day
    serial: str
    shipper: str  # two or more are named if a transfer inside it has no read


def changed(
    values_of: Callable[[SupplyPoint], Mapping[_Key, _Value]],
    before: SupplyPoint,
    after: SupplyPoint,
) -> Iterator[tuple[_Key, _Value | None, _Value | None]]:
    """Each key whose value differs, with its value before and after. None is "not there"."""
    old, new = values_of(before), values_of(after)
    for key in {**old, **new}:
        if old.get(key) != new.get(key):
            yield key, old.get(key), new.get(key)


def energy_by_period(point: SupplyPoint) -> dict[Period, int]:
    """In Wh."""
    found: Counter[Period] = Counter()
    for read in point.reads:
        if read.since is not None and read.energy is not None:
            serial, shipper = point.meter_of(read).serial, _shippers(point, read.since, read.day)
            period = Period(since=read.since, day=read.day, serial=serial, shipper=shipper)
            found[period] += read.energy
    return found


def _shippers(point: SupplyPoint, since: Day, day: Day) -> str:
    inside = [transfer.day for transfer in point.transfers if since < transfer.day <= day]
    owners = (period_owner(point, each) for each in (min(since + 1, day), *inside, day))
    return ", ".join(dict.fromkeys(filter(None, owners)))


def energy_by_shipper(
    point: SupplyPoint, shape: Callable[[SupplyPoint, Days], list[int]]
) -> dict[str, int]:
    """The Wh that the point's reads measure. A period that two shippers share is apportioned."""
    found: Counter[str] = Counter()
    for day, wh, _ in daily_energy(point, shape):
        if shipper := period_owner(point, day):
            found[shipper] += wh
    return found


def estimates_by_day(point: SupplyPoint) -> dict[Day, int]:
    """The readings of the gateway's own estimates."""
    return {read.day: read.reading for read in point.reads if read.is_own_estimate}


class RatchetFigures(NamedTuple):
    """A ratchet without its origin."""

    shipper: str
    old_soq: int
    new_soq: int
    levied: bool


def ratchets_by_day(point: SupplyPoint) -> dict[Day, RatchetFigures]:
    return {
        r.day: RatchetFigures(
            shipper=r.shipper, old_soq=r.old_soq, new_soq=r.new_soq, levied=bool(r.levied)
        )
        for r in point.ratchets
    }
