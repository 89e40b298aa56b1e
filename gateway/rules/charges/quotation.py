"""A year's charges for a supply point that is described, and need not be registered."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from gateway.config.parameters import Parameters
from gateway.models.charges import Arrangement
from gateway.models.clock import Day
from gateway.rules.charges import pricing
from gateway.rules.charges.interruption import given_up
from gateway.rules.charges.pricing import YEAR, Price, Prices, Soq, Supply, quantity
from gateway.rules.charges.tariffs import Tariff, UnpricedError
from gateway.rules.demand.categories import Categories, Euc, category_in, peak_day, whole_soq


class Enquiry(NamedTuple):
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


@dataclass(frozen=True)
class Quotation:
    tariff: Tariff
    soq: Soq
    euc: str | None
    lines: list[tuple[str, int, int]]  # each charge, quantity and rate
    credit_a_day: int | None  # pence, for an interruptible point


def quote(
    asked: Enquiry, tariff: Tariff, ldz: str, day: Day, categories: Categories, rules: Parameters
) -> Quotation:
    terms = asked.arrangement
    if fault := pricing.ineligible(terms, asked.aq, rules) or _unfounded(asked):
        raise UnpricedError(fault)
    euc = None
    soq: Soq | None = asked.soq
    if soq is None:
        euc, factor = _load_factor(asked, ldz, day, categories)
        soq = whole_soq(asked.aq, factor) if tariff.rounded else peak_day(asked.aq, factor)
    if terms.connected_points and not terms.completed_soq:
        terms = terms._replace(completed_soq=round(soq * terms.completed_aq / asked.aq))
    supply = Supply(
        pricing.band_of(terms.completed_aq or asked.aq, rules),
        *(soq, asked.zone, asked.domestic, asked.monthly_read),
        asked.daily_metered or bool(terms.interruptible),
        terms,
    )
    priced = [(price, 1) for price in _one_off(asked, tariff)]
    credit = None
    if terms.interruptible:
        kwh = given_up(round(soq), terms, asked.tranche_kwh)
        credits = pricing.credit_prices(tariff, supply, kwh, rules)
        credit = -sum(pricing.pence(quantity(price.units, 1), price.rate) for price in credits)
        if (days := asked.interrupted_days - rules.interruption_free_days) > 0:
            priced += ((price, days) for price in credits)
    lines = year_of(pricing.prices(tariff, supply), asked.aq) + _lines(priced)
    return Quotation(tariff, soq, euc, lines, credit)


def year_of(prices: Prices, aq: int) -> list[tuple[str, int, int]]:
    priced = [(price, YEAR) for price in prices.daily]
    if prices.commodity:
        priced.insert(priced[0][0].charge.endswith("cap"), (prices.commodity, aq))
    return _lines(priced)


def _lines(priced: list[tuple[Price, int]]) -> list[tuple[str, int, int]]:
    return [(price.charge, quantity(price.units, times), price.rate) for price, times in priced]


def _unfounded(asked: Enquiry) -> str | None:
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
        return str(found[0]), found[1]
    raise UnpricedError(
        f"category {asked.euc or category} has no load factor in LDZ {ldz}, so the SOQ is not "
        "known: run `gateway load load-factors`, or give the SOQ"
    )


def _one_off(asked: Enquiry, tariff: Tariff) -> Iterator[Price]:
    for event in asked.shared_events:
        yield pricing.shared_price(tariff, asked.arrangement, event)
    if asked.must_read_meters:
        yield pricing.must_read_price(tariff, asked.must_read_meters)
