"""What a supply point pays under a tariff. Quotations and invoices both come from here."""

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from gateway.config.parameters import Parameters
from gateway.gas_charges.rules.tariffs import Tariff, UnpricedError, shipped_tariff, zone_key
from gateway.models.charges import QUANTITY_PLACES, RATE_PLACES, Arrangement, Charge
from gateway.models.units import Pence, divide

YEAR = 365
PENNY: int = 10**RATE_PLACES
UNIT: int = 10**QUANTITY_PLACES
_PEAK, _KWH = "peak day kWh × days", "kWh"
_AT_2007_RATE = (
    "@2007"  # after a charge's key: the tariff had no such rate, so the shipped one stands in
)

Soq = int | Fraction  # the 2007 tariff does not round it


# Codes that start with X are the gateway's own.
CHARGES = {
    "cap": Charge("ZCA", "LDZ capacity", _PEAK),
    "com": Charge("ZCO", "LDZ commodity", _KWH),
    "com-rec": Charge("ZCO", "LDZ commodity, reconciled", _KWH),
    "cus": Charge("CCA", "Customer capacity", _PEAK),
    "fix": Charge("CFI", "Customer fixed", "days"),
    "csep-cap": Charge("891", "Connected system capacity", _PEAK),
    "csep-com": Charge("893", "Connected system commodity", _KWH),
    "csep-com-rec": Charge("893", "Connected system commodity, reconciled", _KWH),
    "csep-dm": Charge("883", "Connected system administration", "supply points × days"),
    "csep-ndm": Charge("894", "Connected system administration", "supply points × days"),
    "optional": Charge("881", "Optional LDZ charge", _PEAK),
    "shared": Charge("883", "Shared meter point", "days"),
    "shared-set-up": Charge("883", "Shared meter point set-up", "each"),
    "shared-transfer": Charge("883", "Shared meter point transfer", "each"),
    "exit": Charge("XEC", "Exit capacity", _PEAK),
    "solr": Charge("XLR", "Supplier of last resort", _PEAK),
    "must": Charge("XMR", "Must read", "each"),
    "ratchet": Charge("XRA", "Ratchet", "peak day kWh"),
    "credit": Charge("XIL", "Interruption credit, LDZ", "peak day kWh"),
    "exit-credit": Charge("XIE", "Interruption credit, exit", "peak day kWh"),
}
CHARGES |= {
    key + _AT_2007_RATE: charge._replace(name=f"{charge.name}, at the 2007 rate")
    for key, charge in CHARGES.items()
}


class Supply(NamedTuple):
    """All that a point's rates depend on."""

    band: str  # small, medium or large
    soq: Soq
    zone: str | None = None
    domestic: bool = False
    monthly_read: bool = False
    daily_metered: bool = False
    arrangement: Arrangement = Arrangement()


class Price(NamedTuple):
    """One charge's chargeable units and its rate, at RATE_PLACES."""

    charge: str
    units: Soq  # for each day, or each time
    rate: int


class Prices(NamedTuple):
    """A point's recurring prices: those for each day, and the one for each kWh."""

    daily: tuple[Price, ...]
    commodity: Price | None  # None under the optional LDZ charge


def band_of(aq: int, parameters: Parameters) -> str:
    """An AQ's charging band: small, medium or large."""
    if aq <= parameters.smaller_aq_limit:
        return "small"
    return "medium" if aq < parameters.large_charge_aq else "large"


def quantity(units: Soq, times: int) -> int:
    """`units` times `times`, scaled to QUANTITY_PLACES."""
    return round(units * times * UNIT)


def pence(amount: int, rate: int) -> Pence:
    """A line's scaled quantity times its scaled rate, rounded to the penny."""
    return Pence(divide(amount * rate, UNIT * PENNY))


@lru_cache(20_000)
def prices(tariff: Tariff, supply: Supply) -> Prices:
    """A point's daily and commodity prices. A daily charge with no units is left out."""
    terms, prefix = supply.arrangement, "csep-" if supply.arrangement.connected_points else ""
    firm = min(terms.firm_kwh, supply.soq) if terms.interruptible else supply.soq
    commodity: Price | None = Price(f"{prefix}com", 1, _system_rate(tariff, "commodity", supply))
    system = Price(f"{prefix}cap", firm, _system_rate(tariff, "capacity", supply))
    if terms.optional_metres:
        system, commodity = _optional(tariff, supply), None
    daily = [system, *_customer(tariff, supply)]
    if (rate := _exit_rate(tariff, supply.zone)) is not None:
        daily.append(Price("exit", firm, rate))
    last_resort = tariff.rates.get("solr.domestic" if supply.domestic else "solr.business")
    if last_resort is not None:
        daily.append(Price("solr", supply.soq, last_resort))
    if terms.shared:
        daily.append(shared_price(tariff, terms, "daily"))
    return Prices(daily=tuple(price for price in daily if price.units), commodity=commodity)


def _formula(tariff: Tariff, name: str, soq: Soq) -> float:
    """A power function's rate at an SOQ, in pence."""
    constant, power = (tariff.rates[f"{name}.{part}"] / PENNY for part in ("large", "power"))
    return float(constant * float(soq) ** power)


def _scaled_rate(tariff: Tariff, rate: float) -> int:
    step = PENNY // 10_000 if tariff.rounded else 1
    return divide(round(rate * PENNY), step) * step


def _banded_rate(tariff: Tariff, name: str, band: str, soq: Soq) -> int:
    if band != "large":
        return tariff.rates[f"{name}.{band}"]
    return max(
        _scaled_rate(tariff, _formula(tariff, name, soq)), tariff.rates.get(f"{name}.minimum", 0)
    )


def minimum_reached_at(tariff: Tariff, name: str) -> int:
    """The SOQ from which a power function gives way to its minimum rate."""
    constant, power, least = (tariff.rates[f"{name}.{p}"] for p in ("large", "power", "minimum"))
    return round(float((least / constant) ** (PENNY / power)))


def _system_rate(tariff: Tariff, name: str, supply: Supply) -> int:
    """An LDZ system rate. A connected system pays that of its completed development."""
    terms = supply.arrangement
    if terms.connected_points and supply.band == "large" and f"csep_{name}.large" in tariff.rates:
        name = f"csep_{name}"
    return _banded_rate(tariff, name, supply.band, terms.completed_soq or supply.soq)


def _customer(tariff: Tariff, supply: Supply) -> Iterator[Price]:
    if points := supply.arrangement.connected_points:
        charge = "csep-dm" if supply.daily_metered else "csep-ndm"
        yield _flat(tariff, charge, "csep.administration")._replace(units=points)
        return
    yield Price("cus", supply.soq, _banded_rate(tariff, "customer", supply.band, supply.soq))
    if supply.band == "medium":
        yield Price(
            "fix", 1, tariff.rates["fixed.monthly" if supply.monthly_read else "fixed.other"]
        )


def _optional(tariff: Tariff, supply: Supply) -> Price:
    charge = "optional"
    if not all(item in tariff.rates for item in shipped_tariff().rates if item.startswith(charge)):
        tariff, charge = shipped_tariff(), charge + _AT_2007_RATE
    for_each_km = _formula(tariff, "optional_distance", supply.soq)
    rate = for_each_km * supply.arrangement.optional_metres / 1000
    return Price(
        charge,
        supply.soq,
        _scaled_rate(tariff, rate + _formula(tariff, "optional_base", supply.soq)),
    )


def _exit_rate(tariff: Tariff, zone: str | None) -> int | None:
    if not (zone and tariff.has_exit_capacity):
        return None
    if (rate := tariff.rates.get(f"exit.{zone_key(zone)}")) is None:
        raise UnpricedError(
            f"tariff {tariff.name} has no exit capacity rate for {zone}: "
            f"run `gateway load gas-tariffs` with the item exit.{zone_key(zone)}"
        )
    return rate


def _flat(tariff: Tariff, charge: str, item: str) -> Price:
    if item in tariff.rates:
        return Price(charge, 1, tariff.rates[item])
    return Price(charge + _AT_2007_RATE, 1, shipped_tariff().rates[item])


def shared_price(tariff: Tariff, terms: Arrangement, event: str) -> Price:
    """A shared meter point's price for an event: daily, set_up or transfer."""
    item = f"shared.{terms.shared}.{'telemetered' if terms.telemetered else 'other'}.{event}"
    return _flat(tariff, f"shared-{event.replace('_', '-')}".removesuffix("-daily"), item)


def must_read_price(tariff: Tariff, meters: int = 1) -> Price:
    """The price of one must read. Three or more meters have the same price."""
    return _flat(tariff, "must", f"must_read.{min(meters, 3)}")


def ratchet_price(tariff: Tariff, supply: Supply, excess: int, parameters: Parameters) -> Price:
    """The charge for exceeding the SOQ by `excess` kWh. `supply` must have the raised SOQ."""
    rate = _system_rate(tariff, "capacity", supply)
    if not supply.arrangement.connected_points:
        rate += _banded_rate(tariff, "customer", supply.band, supply.soq)
    return Price("ratchet", excess, round(rate * YEAR * parameters.ratchet_years))


def credit_prices(tariff: Tariff, supply: Supply, kwh: Soq, parameters: Parameters) -> list[Price]:
    """For one day of interruption: a share of a year's capacity charges on what was given up."""
    avoided = {"exit-credit": _exit_rate(tariff, supply.zone)}
    if not supply.arrangement.optional_metres:
        avoided = {"credit": _system_rate(tariff, "capacity", supply)} | avoided
    share = parameters.interruption_free_days
    return [Price(key, kwh, -divide(rate * YEAR, share)) for key, rate in avoided.items() if rate]


def ineligible(terms: Arrangement, aq: int, parameters: Parameters) -> str | None:
    """Why a point cannot have an arrangement, if it cannot."""
    if terms.interruptible and aq <= parameters.interruptible_aq:
        return f"interruptible supply needs an AQ above {parameters.interruptible_aq:,} kWh"
    if terms.firm_kwh and not terms.interruptible:
        return "a firm allowance is only for an interruptible point"
    if terms.shared and aq <= parameters.shared_meter_aq:
        return f"a shared meter point needs an AQ above {parameters.shared_meter_aq:,} kWh"
    if bool(terms.connected_points) != bool(terms.completed_aq or terms.completed_soq):
        return "a connected system needs both its supply points and its completed AQ"
    if terms.connected_points and terms.completed_aq < aq:
        return "a connected system's completed AQ cannot be below its AQ"
    return None
