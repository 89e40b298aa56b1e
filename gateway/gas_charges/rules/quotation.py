"""A year's charges for a supply point that is described, and need not be registered."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from gateway.config.parameters import Parameters
from gateway.gas_charges.rules import pricing
from gateway.gas_charges.rules.interruption import given_up
from gateway.gas_charges.rules.pricing import YEAR, Price, Prices, Soq, Supply, quantity
from gateway.gas_charges.rules.tariffs import Tariff, UnpricedError
from gateway.models.charges import Arrangement
from gateway.models.clock import Day
from gateway.models.units import Pence
from gateway.rules.demand.categories import Categories, Euc, category_in, peak_day, whole_soq


class Enquiry(NamedTuple):
    """A supply point, as the user describes it for a quotation."""

    aq: int
    zone: str | None = None
    soq: int | None = None
    euc: str | None = None
    domestic: bool = False
    monthly_read: bool = False
    daily_metered: bool = False
    arrangement: Arrangement = Arrangement()
    interrupted_days: int = 0
    tranche_kwh: int = 0
    must_read_meters: int = 0
    shared_events: tuple[str, ...] = ()  # set_up or transfer
    postcode: str | None = None  # gives the zone, if that is not given


class QuotedLine(NamedTuple):
    """One charge of a quotation."""

    charge: str  # a key of pricing.CHARGES
    quantity: int  # QUANTITY_PLACES
    rate: int  # RATE_PLACES


@dataclass(frozen=True)
class Quotation:
    """A year's charges, with the tariff, SOQ and category that they were priced on."""

    tariff: Tariff
    soq: Soq
    euc: str | None
    lines: list[QuotedLine]
    credit_a_day: Pence | None  # for an interruptible point


def quote(
    asked: Enquiry, tariff: Tariff, ldz: str, day: Day, categories: Categories, rules: Parameters
) -> Quotation:
    """Prices a year. Raises UnpricedError if the enquiry is inconsistent or data is missing."""
    terms = asked.arrangement
    if fault := pricing.ineligible(terms, asked.aq, rules) or _contradiction(asked):
        raise UnpricedError(fault)
    euc = None
    soq: Soq | None = asked.soq
    if soq is None:
        euc, factor = _load_factor(asked, ldz, day, categories)
        soq = whole_soq(asked.aq, factor) if tariff.rounded else peak_day(asked.aq, factor)
    if terms.connected_points and not terms.completed_soq:
        terms = terms._replace(completed_soq=round(soq * terms.completed_aq / asked.aq))
    supply = Supply(
        band=pricing.band_of(terms.completed_aq or asked.aq, rules),
        soq=soq,
        zone=asked.zone,
        domestic=asked.domestic,
        monthly_read=asked.monthly_read,
        daily_metered=asked.daily_metered or bool(terms.interruptible),
        arrangement=terms,
    )
    priced = [(price, 1) for price in _one_off(asked, tariff)]
    credit = None
    if terms.interruptible:
        kwh = given_up(round(soq), terms, asked.tranche_kwh)
        credits = pricing.credit_prices(tariff, supply, kwh, rules)
        credit = Pence(
            -sum(pricing.pence(quantity(price.units, 1), price.rate) for price in credits)
        )
        if (days := asked.interrupted_days - rules.interruption_free_days) > 0:
            priced += ((price, days) for price in credits)
    lines = year_of(pricing.prices(tariff, supply), asked.aq) + _lines(priced)
    return Quotation(tariff=tariff, soq=soq, euc=euc, lines=lines, credit_a_day=credit)


def year_of(prices: Prices, aq: int) -> list[QuotedLine]:
    """The lines for 365 days of the daily prices, and for the AQ at the commodity price."""
    priced = [(price, YEAR) for price in prices.daily]
    if prices.commodity:
        # Commodity is listed after the system capacity charge, or first if there is none.
        priced.insert(prices.daily[0].charge.endswith("cap"), (prices.commodity, aq))
    return _lines(priced)


def _lines(priced: list[tuple[Price, int]]) -> list[QuotedLine]:
    return [
        QuotedLine(charge=price.charge, quantity=quantity(price.units, times), rate=price.rate)
        for price, times in priced
    ]


def _contradiction(asked: Enquiry) -> str | None:
    if (asked.interrupted_days or asked.tranche_kwh) and not asked.arrangement.interruptible:
        return "only an interruptible point can be interrupted"
    if asked.shared_events and not asked.arrangement.shared:
        return "set-up and transfer charges are only for a shared meter point"
    return None


def _load_factor(asked: Enquiry, ldz: str, day: Day, categories: Categories) -> tuple[str, int]:
    if asked.euc and not (named := Euc.parse(asked.euc)):
        raise UnpricedError(f"{asked.euc!r} is not an end user category, such as E2501BND")
    if asked.euc and named and named.ldz not in (None, ldz):
        raise UnpricedError(f"category {named} is not one of LDZ {ldz}")
    each = asked.aq // (asked.arrangement.connected_points or 1)
    category = category_in(asked.euc) or categories.derived(each, None, asked.domestic, False)
    # A mistyped split, such as BNX, must not pass for its band's unsplit category.
    known = category[2] != "B" or category[3:] in ("", "ND", "NI", "PD", "PI")
    if found := known and categories.load_factor(ldz, category, day):
        euc, factor = found
        return str(euc), factor
    raise UnpricedError(
        f"category {asked.euc or category} has no load factor in LDZ {ldz}, so the SOQ is not "
        "known: run `gateway load load-factors`, or give the SOQ"
    )


def _one_off(asked: Enquiry, tariff: Tariff) -> Iterator[Price]:
    for event in asked.shared_events:
        yield pricing.shared_price(tariff, asked.arrangement, event)
    if asked.must_read_meters:
        yield pricing.must_read_price(tariff, asked.must_read_meters)
