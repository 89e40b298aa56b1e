"""What nominating and allocating share: the LDZs' throughput, and each shipper's file."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping

from gateway.jobs.context import Job
from gateway.models.balancing import Balance, BalanceDay, Group, Share
from gateway.models.clock import Day, as_date
from gateway.models.register import Registration, SupplyPoint
from gateway.models.units import ONE, RATIO_PLACES, divide, scaled
from gateway.rules.demand.allocation import balance
from gateway.rules.demand.method import MissingError
from gateway.store import balancing, dated
from gateway.store.register import Register
from gateway.store.spans import sub_meters
from gateway.writers.post import Letter

_FILE_TYPES = {"nomination": "GNM", "allocation": "GAL"}

# A Class 1 or 2 point's Wh on each of some days.
Metering = Callable[[SupplyPoint, range], Mapping[Day, int]]


def _group(terms: Registration) -> Group:
    return Group(terms.shipper, terms.category, terms.supply_class)


class Throughput:
    """What each group of points took in each LDZ, on some days."""

    def __init__(self, job: Job, days: range, metering: Metering, lookback: int) -> None:
        self._job, self._metering, self._lookback = job, metering, lookback
        self.metered: dict[tuple[str, Day], Counter[Group]] = defaultdict(Counter)
        self._loads: dict[str, list[balancing.Load]] = defaultdict(list)
        for load in balancing.estimated_loads(job.connection, days, job.book.parameters.aq_bands):
            self._loads[load.ldz].append(load)
        for register in balancing.daily_metered(job.connection, days, lookback):
            job.progress(0)
            for point in register.points.values():
                taken = metering(point, days)
                for day in days:
                    if (terms := point.registration_on(day)) and terms.supply_class < 3:
                        self.metered[point.site.ldz, day][_group(terms)] += taken.get(day, 0)
        self._subs = sub_meters(job.connection)
        linked = (mprn for sub in self._subs for mprn in (sub.mprn, sub.prime))
        self._linked = Register(job.connection, dict.fromkeys(linked, days.start - lookback)).points

    def balance(self, ldz: str, day: Day, demand: int, shrinkage: int) -> Balance | None:
        """None if the LDZ has no supply point on the day. Raises MissingError."""
        book = self._job.book
        estimated: Counter[tuple[Group, str]] = Counter()
        for load in self._loads[ldz]:
            if load.start <= day < load.until:
                of = book.demand.categories.of(
                    load.least_aq, load.euc, load.domestic, load.prepayment
                )
                estimated[Group(load.shipper, load.category, load.supply_class), of] += load.aq
        metered = Counter(self.metered[ldz, day])
        for group, wh in self._passed_on(ldz, day):
            metered[group] -= wh
        if not (estimated or metered):
            return None
        factors = dated.factors_on(self._job.connection, ldz, day)
        for category in {category for _, category in estimated} - factors.keys():
            factors[category] = book.demand.factor(ldz, category, day)
        return balance(
            book.demand.method,
            demand=demand,
            shrinkage=shrinkage,
            metered=metered,
            estimated=estimated,
            factors=factors,
            weather=book.demand.weather(ldz).get(day),
            weights=[scaled(w, RATIO_PLACES) for w in book.parameters.unidentified_weights],
        )

    def _passed_on(self, ldz: str, day: Day) -> Iterator[tuple[Group, int]]:
        """Each sub's Wh, and the group of the prime that it is netted off."""
        demand = self._job.book.demand
        for link in self._subs:
            sub = self._linked[link.mprn]
            own, primes = sub.registration_on(day), self._linked[link.prime].registration_on(day)
            if not (own and primes and sub.site.ldz == ldz and link.start <= day < link.until):
                continue
            if own.supply_class < 3:
                yield _group(primes), self._metering(sub, range(day, day + 1)).get(day, 0)
            else:
                profile = demand.estimate(ldz, demand.category_of(sub, day), day)
                yield _group(primes), divide(own.aq * profile * 1000, 365 * ONE)


def stop(job: Job, ldz: str, day: Day, error: MissingError) -> None:
    job.problems.append(f"{ldz} on {as_date(day)} is stopped: {error}")


def publish(job: Job, day: BalanceDay, found: Balance, before: BalanceDay | None) -> None:
    """Stores the day, and tells each shipper whose figures or their state have changed."""
    was = balancing.shares_of(job.connection, day)
    balancing.put_day(job.connection, day, found)
    now = {share[:2]: Share(*share[:2], 0, 0) for share in was} | {s[:2]: s for s in found.shares}
    changed = {share.shipper for share in set(was) ^ set(found.shares)}
    for share in sorted(now.values()):
        if share.shipper in changed or before is None or before.state != day.state:
            items = {
                "GAS_DAY": as_date(day.day),
                "LDZ_IDENTIFIER": day.ldz,
                "SUPPLY_POINT_CATEGORY": share.category,
                "BALANCE_STATUS": day.state.upper(),
                "ENERGY": share.energy,
                "UNIDENTIFIED_GAS": share.unidentified,
                "TOTAL_ENERGY": share.energy + share.unidentified,
            }
            job.post.add(Letter(share.shipper, _FILE_TYPES[day.kind], "GWF", items))
    job.counts["ldz_days"] += 1
