"""A registered point's days, in spells over which its shipper and its rates stay the same."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from gateway.config.parameters import Parameters
from gateway.models.charges import Arrangement, ChargingTerms
from gateway.models.clock import Day
from gateway.models.register import Registration, SupplyPoint
from gateway.rules.calendar import add_months, formula_year_basis, formula_year_start
from gateway.rules.charges.pricing import Prices, Supply, band_of, prices
from gateway.rules.charges.tariffs import Tariff, Tariffs, UnpricedError
from gateway.rules.demand.categories import Categories, is_domestic

_STANDARD = Arrangement()


class Spell(NamedTuple):
    first: Day
    until: Day
    terms: Registration
    tariff: Tariff
    supply: Supply
    prices: Prices


@dataclass(frozen=True)
class Pricer:
    tariffs: Tariffs
    categories: Categories
    parameters: Parameters
    arrangements: Mapping[int, Sequence[ChargingTerms]]  # each point's, oldest first

    def spells(self, point: SupplyPoint, first: Day, until: Day) -> list[Spell]:
        """Each registered day from `first` is in exactly one."""
        first = max(first, point.registrations[0].start)
        if first >= until:
            return []
        changes = self.tariffs.changes
        edges = [day for terms in point.registrations for day in terms[1:3] if first < day < until]
        edges += changes[bisect_right(changes, first) : bisect_right(changes, until - 1)]
        if own := self.arrangements.get(point.site.mprn):
            edges += (row.day for row in own if first < row.day < until)
        year = formula_year_start(until - 1)
        while year > first:
            edges.append(year)
            year = add_months(year, -12)
        spans = pairwise(sorted({first, until, *edges})) if edges else [(first, until)]
        return [
            self._spell(point, terms, start, stop)
            for start, stop in spans
            if (terms := point.registration_on(start))
        ]

    def _spell(self, point: SupplyPoint, terms: Registration, first: Day, until: Day) -> Spell:
        site = point.site
        tariff = self.tariffs.on(site.ldz, site.exit_zone, first)
        arrangement = _STANDARD
        for row in self.arrangements.get(site.mprn, ()):
            if row.day <= first:
                arrangement = row.arrangement
        fixed = point.terms_on(formula_year_basis(first))
        daily = terms.supply_class < 3
        # A daily-metered point books its own capacity, and a ratchet raises it at once.
        soq = (terms.soq if daily else fixed.soq) or self._estimated_soq(point, fixed, first)
        supply = Supply(
            band_of(arrangement.completed_aq or fixed.aq, self.parameters),
            soq,
            site.exit_zone,
            is_domestic(fixed.aq, fixed.euc, site.domestic, self.categories.tops),
            terms.read_frequency != "annual",
            daily,
            arrangement,
        )
        return Spell(first, until, terms, tariff, supply, prices(tariff, supply))

    def _estimated_soq(self, point: SupplyPoint, fixed: Registration, day: Day) -> int:
        site = point.site
        category = self.categories.of(fixed.aq, fixed.euc, site.domestic, site.prepayment)
        if found := self.categories.formula_year_soq(site.ldz, category, fixed.aq, day):
            return found
        raise UnpricedError(
            f"the SOQ is missing, and {site.ldz}:{category} has no load factor: "
            "run `gateway load load-factors`"
        )
