"""The demand factors and the weather, day by day and summed over a period."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from itertools import accumulate

from gateway.models.clock import Day, as_date, days_from
from gateway.models.reference import DemandFactor, Weather
from gateway.models.register import SupplyPoint
from gateway.models.units import ONE, divide
from gateway.rules.demand import nexus, section_h
from gateway.rules.demand.categories import Categories, unsplit
from gateway.rules.demand.method import Method, MissingError

METHODS: dict[str, Method] = {"nexus": nexus, "section-h-2011": section_h}


class Demand:
    """Estimates daily demand by one method. Reference data is read when it is first needed."""

    def __init__(
        self,
        method: Method,
        categories: Categories,
        factors_of: Callable[[list[str]], Iterable[DemandFactor]],
        weather_of: Callable[[str], Iterable[Weather]],
    ) -> None:
        self.method, self.categories = method, categories
        self._factors_of, self._weather_of = factors_of, weather_of
        self.factors, self.weather = cache(self._factors), cache(self._weather)
        self._sums = cache(self._running_sums)

    def category_of(self, point: SupplyPoint, day: Day) -> str:
        """The point's end user category on a day."""
        site, terms = point.site, point.terms_on(day)
        return self.categories.of(terms.aq, terms.euc, site.domestic, site.prepayment)

    def soq_of(self, point: SupplyPoint, day: Day) -> int | None:
        """What the category's load factor gives, whatever is registered."""
        aq = point.terms_on(day).aq
        return self.categories.soq(point.site.ldz, self.category_of(point, day), aq, day)

    def factor(self, ldz: str, category: str, day: Day) -> DemandFactor:
        """A category's demand factors for a day. Raises MissingError if none are loaded."""
        if found := self.factors(ldz, category).get(day):
            return found
        raise MissingError(f"no demand factors are loaded for {ldz}:{category} on {as_date(day)}")

    def estimate(self, ldz: str, category: str, day: Day) -> int:
        """A day's demand as a multiple of AQ ÷ 365."""
        weather = self.weather(ldz).get(day)
        found = self.method.estimate(
            self.factor(ldz, category, day), weather.wcf if weather else None
        )
        if found is None:
            raise self._no_weather(ldz, category, day, "wcf")
        return found

    def shape(self, point: SupplyPoint, days: Sequence[Day]) -> list[int]:
        """Weights for sharing a period among its days, each a multiple of AQ ÷ 365.

        It uses the full formula if it can, else the ALP alone, else equal weights.
        """
        ldz, category = point.site.ldz, self.category_of(point, days[-1])
        factors = self.factors(ldz, category)
        if not all(day in factors for day in days):
            return [ONE] * len(days)
        try:
            found = [self.estimate(ldz, category, day) for day in days]
        except MissingError:
            found = [factors[day].alp for day in days]
        return found if any(found) else [ONE] * len(days)

    def corrected_days(self, ldz: str, category: str, since: Day, day: Day) -> int:
        """Σ ALP × (1 + DAF × WCF) over the days after `since`, up to `day`."""
        first, sums, counts = self._sums(ldz, category)
        start, end = since - first, day - first
        if start >= 0 and end < len(sums) and counts[end] - counts[start] == day - since:
            return sums[end] - sums[start]
        lacking = next(
            first + at
            for at in range(start + 1, end + 1)
            if not 0 < at < len(sums) or counts[at] == counts[at - 1]
        )
        self.factor(ldz, category, lacking)
        raise self._no_weather(ldz, category, lacking, self.method.CORRECTION)

    @staticmethod
    def _no_weather(ldz: str, category: str, day: Day, item: str) -> MissingError:
        return MissingError(f"no weather ({item}) is loaded for {ldz}:{category} on {as_date(day)}")

    def _factors(self, ldz: str, category: str) -> Mapping[Day, DemandFactor]:
        rows = self._factors_of([f"{ldz}:{unsplit(category)}", f"{ldz}:{category}"])
        return {row.day: row for row in sorted(rows)}  # the split category's come last, and win

    def _weather(self, ldz: str) -> Mapping[Day, Weather]:
        return {row.day: row for row in self._weather_of(ldz)}

    def _running_sums(self, ldz: str, category: str) -> tuple[Day, list[int], list[int]]:
        """From the day before the first factor: the sum so far, and how many days are in it."""
        factors, weather = self.factors(ldz, category), self.weather(ldz)
        first, last = min(factors, default=Day(1)), max(factors, default=Day(0))
        terms: list[int | None] = []
        for day in days_from(first, last + 1):
            factor, wcf = factors.get(day), getattr(weather.get(day), self.method.CORRECTION, None)
            if factor is None or wcf is None:
                terms.append(None)
            else:
                terms.append(divide(factor.alp * (ONE * ONE + factor.daf * wcf), ONE * ONE))
        sums = accumulate((term or 0 for term in terms), initial=0)
        counts = accumulate((int(term is not None) for term in terms), initial=0)
        return first - 1, list(sums), list(counts)
