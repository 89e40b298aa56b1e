"""What nominating and allocating share: the LDZs' throughput, and each shipper's file."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping

from gateway.demand.queries import balancing
from gateway.demand.rules.allocation import balance
from gateway.jobs.context import Job
from gateway.jobs.isolation import ITEM_ERRORS, cause_of
from gateway.models.balancing import Balance, BalanceDay, Group
from gateway.models.clock import Day, Days, as_date, days_from
from gateway.models.register import Registration, SupplyPoint
from gateway.models.units import RATIO_PLACES, scaled
from gateway.rules.demand.method import MissingError
from gateway.rules.history.limits import MOST_SHARE
from gateway.rules.metering.metered_days import has_meter_on
from gateway.store import dated
from gateway.store.database import savepoint
from gateway.store.operations import open_jobs
from gateway.store.register import Register
from gateway.store.spans import sub_meters
from gateway.writers.outbound import OutboundRecord

_FILE_TYPES = {"nomination": "GNM", "allocation": "GAL"}

# A Class 1 or 2 point's Wh on each of some days.
Metering = Callable[[SupplyPoint, Days], Mapping[Day, int]]


def _group(terms: Registration) -> Group:
    return Group(terms.shipper, terms.category, terms.supply_class)


class Loads:
    """The Class 3 and 4 loads, whose sum takes a pass over the whole register.

    They are summed ahead of the job's transaction, so that files need not wait for that.
    """

    def __init__(self, job: Job, days: Days | None) -> None:
        # Another run changes points under an audit row that may be older than this one's.
        others = [
            run
            for run in open_jobs.every(job.connection)
            if run.run != job.rule_context.file_id and not run.has_ended
        ]
        self._days = None if others else days
        self._summed = self._sum(job, self._days) if self._days else []

    def on(self, job: Job, days: Days) -> list[balancing.Load]:
        """As the job's transaction finds them: summed again, if they may have changed."""
        origin = job.rule_context.file_id
        if days != self._days or balancing.may_loads_have_changed(job.connection, origin):
            return self._sum(job, days)
        return self._summed

    @staticmethod
    def _sum(job: Job, days: Days) -> list[balancing.Load]:
        return balancing.estimated_loads(job.connection, days, job.rule_context.parameters.aq_bands)


class Throughput:
    """What each group of points took in each LDZ, on some days."""

    def __init__(
        self, job: Job, days: Days, loads: Loads, metering: Metering, lookback: int
    ) -> None:
        self._job, self._metering, self._lookback = job, metering, lookback
        self.metered: dict[tuple[str, Day], Counter[Group]] = defaultdict(Counter)
        # Why an LDZ cannot be shared out. Without one point's gas, every share would be wrong.
        self._unmeasured: dict[str, str] = {}
        self._loads: dict[str, list[balancing.Load]] = defaultdict(list)
        for load in loads.on(job, days):
            self._loads[load.ldz].append(load)
        for register in balancing.daily_metered(job.connection, days, lookback):
            job.progress(0)
            for point in register.points.values():
                try:
                    self._add_metered(point, days)
                except ITEM_ERRORS as error:
                    cause = f"MPRN {point.site.mprn}: {cause_of(error)}"
                    self._unmeasured.setdefault(point.site.ldz, cause)
        self._subs = sub_meters(job.connection)
        linked = (mprn for sub in self._subs for mprn in (sub.mprn, sub.prime))
        self._linked = Register(job.connection, dict.fromkeys(linked, days.start - lookback)).points

    def _add_metered(self, point: SupplyPoint, days: Days) -> None:
        taken = self._metering(point, days)
        for day in days:
            terms = point.registration_on(day)
            if terms and terms.supply_class < 3 and (day in taken or has_meter_on(point, day)):
                self.metered[point.site.ldz, day][_group(terms)] += taken.get(day, 0)

    def balance(self, ldz: str, day: Day, demand: int, shrinkage: int) -> Balance:
        """The LDZ's day shared out: among nobody, if it has no meter. Raises MissingError."""
        if ldz in self._unmeasured:
            raise MissingError(self._unmeasured[ldz])
        rule_context = self._job.rule_context
        estimated: Counter[tuple[Group, str]] = Counter()
        for load in self._loads[ldz]:
            if load.start <= day < load.until:
                end_user_category = rule_context.demand.categories.of(
                    load.least_aq, load.euc, load.domestic, load.prepayment
                )
                estimated[
                    Group(load.shipper, load.category, load.supply_class), end_user_category
                ] += load.aq
        metered = Counter(self.metered[ldz, day])
        for prime, sub in self._subs_on(ldz, day):
            if (own := sub.terms_on(day)).supply_class < 3:
                metered[prime] -= self._metering(sub, days_from(day, day + 1)).get(day, 0)
            else:  # as a negative AQ, so that what comes off the prime is what the sub is given
                estimated[prime, rule_context.demand.category_of(sub, day)] -= own.aq
        if not (estimated or metered):
            return Balance(demand=demand, shrinkage=shrinkage, shares=[], profiles={})
        factors = dated.factors_on(self._job.connection, ldz, day)
        for category in {category for _, category in estimated} - factors.keys():
            factors[category] = rule_context.demand.factor(ldz, category, day)
        found = balance(
            rule_context.demand.method,
            demand=demand,
            shrinkage=shrinkage,
            metered=metered,
            estimated=estimated,
            factors=factors,
            weather=rule_context.demand.weather(ldz).get(day),
            weights=[scaled(w, RATIO_PLACES) for w in rule_context.parameters.unidentified_weights],
        )
        for share in found.shares:
            figures = share.energy, share.unidentified, share.energy + share.unidentified
            if (most := max(map(abs, figures))) > MOST_SHARE:
                raise MissingError(
                    f"{share.shipper}'s {share.category} share of {most:,} kWh is too large for "
                    "its file: check the demand, and the points' AQs, reads and nominations"
                )
        return found

    def _subs_on(self, ldz: str, day: Day) -> Iterator[tuple[Group, SupplyPoint]]:
        """Each sub that takes gas on a day, after the group of the prime that it is netted off."""
        for link in self._subs:
            sub, prime = self._linked[link.mprn], self._linked[link.prime]
            if (
                sub.site.ldz == ldz
                and link.start <= day < link.until
                and all(p.registration_on(day) and has_meter_on(p, day) for p in (sub, prime))
            ):
                yield _group(prime.terms_on(day)), sub


def report_stopped(job: Job, ldz: str, day: Day, error: Exception) -> None:
    """Adds to the job's problems that missing data or a fault stopped an LDZ's day."""
    job.problems.append(f"{ldz} on {as_date(day)} is stopped: {cause_of(error)}")


def publish(job: Job, day: BalanceDay, found: Balance, before: BalanceDay | None) -> None:
    """Stores the day, and tells each shipper whose figures or their state have changed.

    If it raises, it has done neither.
    """
    was = balancing.shares_of(job.connection, day)
    records = []
    # A share that has gone is sent as zero.
    now = {(s.shipper, s.category): s._replace(energy=0, unidentified=0) for s in was}
    now |= {(s.shipper, s.category): s for s in found.shares}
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
            records.append(OutboundRecord(share.shipper, _FILE_TYPES[day.kind], "GWF", items))
    with savepoint(job.connection):
        balancing.put_day(job.connection, day, found)
        job.outbound.add(*records)
    job.counts["ldz_days"] += bool(now)
