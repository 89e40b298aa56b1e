"""A registered point's days, in periods over which its shipper and its rates stay the same."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from gateway.config.parameters import Parameters
from gateway.gas_charges.rules.pricing import Prices, Supply, band_of, prices
from gateway.gas_charges.rules.tariffs import Tariff, Tariffs, UnpricedError
from gateway.models.charges import Arrangement, ChargingTerms
from gateway.models.clock import Day
from gateway.models.register import Registration, SupplyPoint
from gateway.rules.calendar import add_months, formula_year_basis, formula_year_start
from gateway.rules.demand.categories import Categories, is_domestic

_STANDARD = Arrangement()


class ChargePeriod(NamedTuple):
    """Days over which a point's registration, tariff and prices do not change."""

    first: Day
    until: Day
    terms: Registration
    tariff: Tariff
    supply: Supply
    prices: Prices


@dataclass(frozen=True)
class Pricer:
    """Prices registered supply points from the tariffs and their charging terms."""

    tariffs: Tariffs
    categories: Categories
    parameters: Parameters
    arrangements: Mapping[int, Sequence[ChargingTerms]]  # each point's, oldest first

    def charge_periods(self, point: SupplyPoint, first: Day, until: Day) -> list[ChargePeriod]:
        """Splits the registered days from `first` until `until` wherever a price may change."""
        first = max(first, point.registrations[0].start) if point.registrations else until
        if first >= until:
            return []
        changes = self.tariffs.changes
        edges = [
            day
            for terms in point.registrations
            for day in (terms.start, terms.until)
            if first < day < until
        ]
        edges += changes[bisect_right(changes, first) : bisect_right(changes, until - 1)]
        if own := self.arrangements.get(point.site.mprn):
            edges += (row.day for row in own if first < row.day < until)
        year = formula_year_start(until - 1)
        while year > first:
            edges.append(year)
            year = add_months(year, -12)
        spans = pairwise(sorted({first, until, *edges})) if edges else [(first, until)]
        return [
            self._charge_period(point, terms, start, stop)
            for start, stop in spans
            if (terms := point.registration_on(start))
        ]

    def _charge_period(
        self, point: SupplyPoint, terms: Registration, first: Day, until: Day
    ) -> ChargePeriod:
        site = point.site
        tariff = self.tariffs.on(site.ldz, site.exit_zone, first)
        arrangement = _STANDARD
        for row in self.arrangements.get(site.mprn, ()):
            if row.day <= first:
                arrangement = row.arrangement
        fixed = point.terms_on(formula_year_basis(first))
        daily = terms.supply_class < 3
        # A daily-metered point books its own capacity, and a ratchet raises it at once.
        soq = (terms.soq if daily else None) or self._fixed_soq(point, terms, fixed, first)
        supply = Supply(
            band=band_of(arrangement.completed_aq or fixed.aq, self.parameters),
            soq=soq,
            zone=site.exit_zone,
            domestic=is_domestic(fixed.aq, fixed.euc, site.domestic, self.categories.tops),
            monthly_read=terms.read_frequency != "annual",
            daily_metered=daily,
            arrangement=arrangement,
        )
        return ChargePeriod(
            first=first,
            until=until,
            terms=terms,
            tariff=tariff,
            supply=supply,
            prices=prices(tariff, supply),
        )

    def _fixed_soq(
        self, point: SupplyPoint, terms: Registration, fixed: Registration, day: Day
    ) -> int:
        """The Formula Year SOQ. One that was nominated serves only if there is no other."""
        site = point.site
        if fixed.soq and fixed.supply_class > 2 and terms.supply_class > 2:
            return fixed.soq
        category = self.categories.of(fixed.aq, fixed.euc, site.domestic, site.prepayment)
        estimated = self.categories.formula_year_soq(site.ldz, category, fixed.aq, day)
        if found := estimated or (fixed.supply_class < 3 and (terms.soq or fixed.soq)):
            return found
        raise UnpricedError(
            f"the SOQ is missing, and {site.ldz}:{category} has no load factor: "
            "run `gateway load load-factors`"
        )
