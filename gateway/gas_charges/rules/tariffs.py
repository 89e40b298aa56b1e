"""Each network's rates on a day, and the network that an exit zone or an LDZ is in."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache

from gateway.config.shipped import scotland_2007_tariff
from gateway.errors import GatewayError
from gateway.models.charges import RATE_PLACES, ExitZone, GasRate
from gateway.models.clock import Day, as_date, as_day, days_from
from gateway.models.units import scaled

_BANDED = ("small", "medium", "large", "power")
REQUIRED = (
    *(f"{name}.{part}" for name in ("capacity", "commodity") for part in (*_BANDED, "minimum")),
    *(f"customer.{part}" for part in _BANDED),
    "fixed.monthly",
    "fixed.other",
)
LAST_RESORT = "solr.domestic", "solr.business"
_ADVICE = "run `gateway load gas-tariffs` on the charge calculator"
ZONES_ADVICE = (
    f"{_ADVICE}, its sheet 'Lookups', or a table of exit_zone, ldz and dn_code (the network)"
)


class UnpricedError(GatewayError):
    """Something that a charge needs is not loaded. The message says what to load."""


@dataclass(frozen=True, eq=False)
class Tariff:
    """One network's rates, at RATE_PLACES."""

    name: str
    network: str
    rates: Mapping[str, int]  # by item
    rounded: bool = True  # the SOQ to a whole kWh, and a formula's rate to four decimals

    @property
    def has_exit_capacity(self) -> bool:
        """Whether the tariff has a rate for any exit zone."""
        return any(item.startswith("exit.") for item in self.rates)


@cache
def shipped_tariff() -> Tariff:
    """Scotland's 2007 tariff, which comes with the gateway."""
    given = scotland_2007_tariff()
    rates = {item: scaled(value, RATE_PLACES) for item, value in given.rates.items()}
    return Tariff(name=given.name, network=given.network, rates=rates, rounded=False)


@cache
def zone_key(zone: str) -> str:
    """The form in which exit zones are compared, so that SC01 and SC1 are one zone."""
    return re.sub(r"(?<=[A-Z])0+(?=[1-9])", "", "".join(zone.upper().split()))


class Tariffs:
    """The loaded rates. `on(ldz, zone, day)` gives the tariff in force.

    Of the rows for an item that cover a day, the one that starts latest is used.
    """

    def __init__(self, rates: Iterable[GasRate], zones: Iterable[ExitZone]) -> None:
        self._rates = sorted(rates)
        self.zones = {row.zone: row for row in zones}
        self._networks = {row.ldz: row.network for row in self.zones.values()}
        given = scotland_2007_tariff()
        self._shipped = days_from(as_day(given.start), as_day(given.end) + 1)
        edges = {day for row in self._rates for day in (row.day, row.until)}
        self.changes: list[Day] = sorted(edges | {self._shipped.start, self._shipped.stop})
        self.on = cache(self._on)
        self._of = cache(self._tariff)

    @property
    def are_loaded(self) -> bool:
        """Whether any rates have been loaded."""
        return bool(self._rates)

    def ldz_of(self, zone: str) -> str:
        """An exit zone's LDZ. Raises UnpricedError if the zone is not known."""
        if found := self.zones.get(zone_key(zone)):
            return found.ldz
        raise self._unknown(f"exit zone {zone!r}")

    def _on(self, ldz: str, zone: str | None, day: Day) -> Tariff:
        loaded = any(row.day <= day < row.until for row in self._rates)
        if not loaded and day in self._shipped and ldz == scotland_2007_tariff().ldz:
            return shipped_tariff()
        if not loaded:
            raise UnpricedError(f"no gas tariff covers {as_date(day)}: {_ADVICE} for that year")
        if zone:
            self.ldz_of(zone)
        network = self.zones[zone_key(zone)].network if zone else self._networks.get(ldz)
        if network is None:
            raise self._unknown(f"LDZ {ldz}")
        own = tuple(r for r in self._rates if r.network == network and r.day <= day < r.until)
        if lacking := [item for item in REQUIRED if item not in {row.item for row in own}]:
            what = ", ".join(lacking) if own else "tariff"
            raise UnpricedError(
                f"network {network} has no {what} on {as_date(day)}: {_ADVICE}, or a plain table"
            )
        return self._of(own)

    @staticmethod
    def _tariff(rows: tuple[GasRate, ...]) -> Tariff:
        start = max(row.day for row in rows if row.item in REQUIRED)
        name = f"{rows[0].network} from {as_date(start)}"
        return Tariff(
            name=name, network=rows[0].network, rates={row.item: row.value for row in rows}
        )

    def _unknown(self, what: str) -> UnpricedError:
        known = f" The zones are {', '.join(sorted(self.zones))}" if self.zones else ""
        return UnpricedError(f"{what} is not known: {ZONES_ADVICE}.{known}")
