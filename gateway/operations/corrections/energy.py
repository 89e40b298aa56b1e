"""What a change does to a point's energy, estimates and ratchets, in the units that people use."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from functools import partial
from typing import TypedDict

from gateway.models.clock import as_date
from gateway.models.register import SupplyPoint
from gateway.models.units import Wh, as_kwh
from gateway.rules.context import RuleContext
from gateway.rules.corrections import changes
from gateway.rules.corrections.changes import changed


class Kwh(TypedDict):
    """An energy before and after. None is a period that is not there."""

    before_kwh: Decimal | None
    after_kwh: Decimal | None
    change_kwh: Decimal


class PeriodChange(Kwh):
    start: date
    end: date
    serial: str
    shipper: str


class ShipperChange(Kwh):
    shipper: str


class EstimateChange(TypedDict):
    """One of the gateway's estimates, as a reading."""

    date: date
    before: int | None
    after: int | None


class RatchetChange(TypedDict):
    date: date
    before: Mapping[str, object] | None
    after: Mapping[str, object] | None


class EnergyChange(TypedDict):
    """Only what differs is listed."""

    mprn: int
    change_kwh: Decimal
    periods: list[PeriodChange]
    shippers: list[ShipperChange]
    estimates: list[EstimateChange]
    ratchets: list[RatchetChange]


def energy_change(before: SupplyPoint, after: SupplyPoint, context: RuleContext) -> EnergyChange:
    """Compares a point, with its whole history, before and after a change."""
    periods = sorted(changed(changes.energy_by_period, before, after))
    by_shipper = partial(changes.energy_by_shipper, shape=context.demand.shape)
    return {
        "mprn": after.site.mprn,
        "change_kwh": as_kwh(Wh(sum((new or 0) - (old or 0) for _, old, new in periods))),
        "periods": [
            {
                "start": as_date(period.since),
                "end": as_date(period.day),
                "serial": period.serial,
                "shipper": period.shipper,
                **_kwh(old, new),
            }
            for period, old, new in periods
        ],
        "shippers": [
            {"shipper": shipper, **_kwh(old or 0, new or 0)}
            for shipper, old, new in sorted(changed(by_shipper, before, after))
        ],
        "estimates": [
            {"date": as_date(day), "before": old, "after": new}
            for day, old, new in sorted(changed(changes.estimates_by_day, before, after))
        ],
        "ratchets": [
            {
                "date": as_date(day),
                "before": old._asdict() if old else None,
                "after": new._asdict() if new else None,
            }
            for day, old, new in sorted(changed(changes.ratchets_by_day, before, after))
        ],
    }


def _kwh(before: int | None, after: int | None) -> Kwh:
    return {
        "before_kwh": None if before is None else as_kwh(Wh(before)),
        "after_kwh": None if after is None else as_kwh(Wh(after)),
        "change_kwh": as_kwh(Wh((after or 0) - (before or 0))),
    }
