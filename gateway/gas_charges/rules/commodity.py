"""The energy that commodity is charged on: what was allocated, and then what was metered."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from itertools import accumulate

from gateway.models.clock import EARLIEST, Day, Days, days_from
from gateway.models.register import Read, SupplyPoint
from gateway.models.units import ONE, divide
from gateway.rules.apportioning import apportion
from gateway.rules.context import RuleContext
from gateway.rules.demand.categories import unsplit
from gateway.rules.demand.method import MissingError
from gateway.rules.metering.metered_days import metered_spans
from gateway.rules.reads.estimates import metered_energy, unread_days


class Energies:
    """Supply points' allocated and metered energy in Wh, on days that are or will be invoiced."""

    def __init__(
        self,
        days: Days,
        profiles_of: Callable[[str, str], Mapping[Day, int]],
        context: RuleContext,
    ) -> None:
        self._days, self._profiles_of, self._context = days, profiles_of, context
        self._sums = cache(self._running_sums)
        self._metered: dict[int, Mapping[Day, int]] = {}
        self._unallocated: set[tuple[str, str, Day]] = set()

    def forget_points(self) -> None:
        """Frees the cached daily energy of the points seen so far."""
        self._metered.clear()

    def take_unallocated(self) -> set[tuple[str, str, Day]]:
        """Returns and clears the gaps in allocation: each LDZ, category and first missing day."""
        found, self._unallocated = self._unallocated, set()
        return found

    def allocated(self, point: SupplyPoint, first: Day, until: Day) -> int:
        """The Wh allocated to a point from `first` until `until`. A day with no meter has none."""
        total, site = 0, point.site
        for terms in point.registrations:
            if terms.start >= until or terms.until <= first:
                continue
            start, stop = max(first, terms.start), min(until, terms.until)
            if terms.supply_class < 3:
                daily = self._daily(point)
                total += sum(daily.get(day, 0) for day in days_from(start, stop))
                continue
            category = self._context.demand.categories.of(
                terms.aq, terms.euc, site.domestic, site.prepayment
            )
            sums, gaps = self._sums(site.ldz, category)
            profile = 0
            for span in metered_spans(point, start, stop):
                left, right = span.start - self._days.start, span.stop - self._days.start
                if gaps[right] != gaps[left]:
                    self._unallocated.add(
                        (site.ldz, category, self._days[gaps.index(gaps[left] + 1) - 1])
                    )
                profile += sums[right] - sums[left]
            total += divide(terms.aq * profile * 1000, 365 * ONE)
        return total

    def differences(
        self, point: SupplyPoint, reads: Sequence[Read], edges: Sequence[Day]
    ) -> Iterator[int]:
        """Metered less allocated energy between each two edges, for consecutive periods.

        What was metered outside the edges is left out.
        """
        metered = [0] * (len(edges) + 1)
        for read in reads:
            assert read.since is not None
            first, until = read.since + 1, read.day + 1
            inside = [day for day in edges if first < day < until]
            shares = [read.energy or 0]
            if inside:
                shares = self._apportioned(point, read, [first, *inside, until])
            for start, share in zip((first, *inside), shares, strict=True):
                metered[bisect_right(edges, start)] += share
        for at in range(1, len(edges)):
            yield metered[at] - self.allocated(point, edges[at - 1], edges[at])

    def _apportioned(self, point: SupplyPoint, read: Read, edges: list[Day]) -> list[int]:
        demand, parts = self._context.demand, list(map(days_from, edges, edges[1:]))
        if _is_daily_metered(point, edges[0], edges[-1]):
            # As allocation shared it, so that the daily-metered days have nothing to reconcile.
            daily = self._daily(point)
            return [sum(daily.get(day, 0) for day in part) for part in parts]
        ldz, category = point.site.ldz, demand.category_of(point, read.day)
        try:
            weights = [demand.corrected_days(ldz, category, p.start - 1, p[-1]) for p in parts]
        except MissingError:
            weights = []
        if not weights or min(weights) <= 0:
            shape = demand.shape(point, days_from(edges[0], edges[-1]))
            weights = [sum(shape[p.start - edges[0] : p.stop - edges[0]]) for p in parts]
        return apportion(read.energy or 0, weights)

    def _daily(self, point: SupplyPoint) -> Mapping[Day, int]:
        if point.site.mprn not in self._metered:
            self._metered[point.site.mprn] = metered_energy(point, self._days, self._context)
        return self._metered[point.site.mprn]

    def _running_sums(self, ldz: str, category: str) -> tuple[list[int], list[int]]:
        """Before each day: the profile so far, and how many days had no allocation."""
        # Where the factors are not split by kind, a day has this kind's profile only if some point
        # was of the kind when it was allocated. A correction can make one so afterwards.
        held = {**self._profiles_of(ldz, unsplit(category)), **self._profiles_of(ldz, category)}
        sums = accumulate((held.get(day, 0) for day in self._days), initial=0)
        return list(sums), list(accumulate((day not in held for day in self._days), initial=0))


def _is_daily_metered(point: SupplyPoint, first: Day, until: Day) -> bool:
    return any(
        t.supply_class < 3 and t.start < until and t.until > first for t in point.registrations
    )


def shared_from(point: SupplyPoint, day: Day) -> Day:
    """The first day whose energy can change when the point's data changes from `day`.

    That is earlier than `day` if a daily-metered read period spans it, because a period's energy is
    shared among all its days.
    """
    for read in point.reads:
        if read.since and read.since + 1 < day <= read.day:
            return read.since + 1 if _is_daily_metered(point, read.since + 1, day) else day
    return day


def first_unread_day(point: SupplyPoint, until: Day) -> Day | None:
    """The first daily-metered day before `until` that has a meter, but no stored read or estimate.

    Each invoice estimates such a day afresh, so its energy can change with no row to show it.
    """
    if not _is_daily_metered(point, EARLIEST, until):
        return None
    return min(unread_days(point, until), default=None)
