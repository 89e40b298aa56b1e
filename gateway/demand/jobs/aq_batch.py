"""Works out a range of points' AQs. It writes nothing, so it can run in another process."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from itertools import groupby
from typing import Any, TypedDict

from gateway.config.settings import Settings
from gateway.demand.aq_notifications import AqNotifications, Revised, Winter
from gateway.demand.queries import annual
from gateway.demand.queries.annual import Candidate, Period, Revision
from gateway.demand.rules.annual import annual_quantity, last_winter, winter_kwh
from gateway.flatfile import Catalogue
from gateway.jobs.isolation import ITEM_ERRORS, cause_of
from gateway.models.clock import FOREVER, Day, as_date
from gateway.models.reference import SeasonalReview
from gateway.models.register import fitted_on
from gateway.models.units import ONE, divide
from gateway.rules.calendar import add_months, formula_year_basis
from gateway.rules.demand.categories import capacity, unsplit
from gateway.rules.demand.method import MissingError
from gateway.rules.history.limits import MOST_SOQ
from gateway.rules.registration.capacity import last_estimated_soq
from gateway.rules.registration.terms import allowed_frequency
from gateway.store.database import Connection
from gateway.store.dated import rows_of
from gateway.store.register import Register
from gateway.store.rule_context import open_rule_context


class RevisedSpan(TypedDict):
    """The result for a span of MPRNs. It holds only plain values, which a worker can return."""

    simple: list[tuple[Any, ...]]  # a Revision for each point with no later change of terms
    with_later_terms: list[tuple[Any, ...]]
    unchanged: list[tuple[int, tuple[Any, ...]]]  # the AQ's amendment's number, and a Revision
    # Encoded NRL records, after their shipper. Those of a point with later terms come apart,
    # under its MPRN, since they are sent only if it can be amended. The others' MPRN is 0.
    texts: list[tuple[int, str, str]]
    faults: list[tuple[int, str]]  # each point that raised, and why
    failures: list[tuple[tuple[str, Day], tuple[str, str]]]  # a notice's key; its shipper and S91


@contextmanager
def reviser(
    connection: Connection, settings: Settings, catalogue: Catalogue, day: Day
) -> Iterator[Callable[[tuple[int, int]], RevisedSpan]]:
    """Gives the function that calculates the AQs of a span of MPRNs."""
    yield _Reviser(connection, settings, catalogue, day).revise


class _Reviser:
    def __init__(
        self, connection: Connection, settings: Settings, catalogue: Catalogue, day: Day
    ) -> None:
        rule_context = open_rule_context(connection, settings, day, 0)
        self._connection, self._day = connection, day
        self._parameters, self._demand = rule_context.parameters, rule_context.demand
        due = rule_context.demand.method.round_on(day, rule_context.parameters)
        assert due is not None
        self._due = due
        self._notices = AqNotifications(catalogue, due.effective, rule_context)
        reviews = [] if due.rolling else rows_of(connection, SeasonalReview, last=due.effective)
        self._reviews = {review.profile: review for review in reviews}
        self._failed: list[tuple[Candidate, str]] = []
        choose = partial(rule_context.demand.method.opening_read, rules=rule_context.parameters)
        # Cached, because many points have their reads on the same days.
        self._opening_read = lru_cache(20_000)(choose)

    def revise(self, span: tuple[int, int]) -> RevisedSpan:
        """Calculates the AQ of each point in the span that is due one."""
        effective = self._due.effective
        found = annual.candidates(
            self._connection, span, self._day, self._due, formula_year_basis(effective)
        )
        try:
            return self._revise(found)
        except ITEM_ERRORS:  # the work is done by the column, so each point is now tried alone
            faults = {}
            for point in found:
                try:
                    self._revise([point])
                except ITEM_ERRORS as error:
                    faults[point.mprn] = cause_of(error)
        result = self._revise([point for point in found if point.mprn not in faults])
        result["faults"] += faults.items()
        return result

    def _revise(self, found: list[Candidate]) -> RevisedSpan:
        self._failed = []
        result = RevisedSpan(
            simple=[], with_later_terms=[], unchanged=[], texts=[], faults=[], failures=[]
        )
        changed = []
        for row in self._categorised(list(self._quantities(found))):
            point = row.point
            revision = Revision(
                mprn=point.mprn,
                read_day=point.closing,
                aq=row.aq,
                soq=row.soq,
                euc=row.euc,
                read_frequency=allowed_frequency(point.read_frequency, row.aq, self._parameters),
                since=row.since,
                energy=row.period.energy if row.period else None,
            )[:]
            if point.last_number and row.aq == point.last_aq:
                result["unchanged"].append((point.last_number, revision))
                continue
            changed.append(row)
            result["simple" if point.until == FOREVER else "with_later_terms"].append(revision)
        for mprn, rows in groupby(
            changed, lambda r: 0 if r.point.until == FOREVER else r.point.mprn
        ):
            result["texts"] += ((mprn, *each) for each in self._notices.revised(list(rows)))
        effective = self._due.effective
        for point, reason in self._failed:
            day = (point.last_closing or point.closing) if self._due.rolling else effective
            notice = point.shipper, self._notices.not_calculated(point, reason)
            result["failures"].append(((f"{point.mprn} {reason}", day), notice))
        return result

    def _quantities(
        self, found: list[Candidate]
    ) -> Iterator[tuple[Candidate, int, Day | None, Period | None]]:
        choose = self._opening_read
        opened = []
        for point in found:
            try:
                since = choose(point.closing, point.target, point.before, point.after)
                if self._reviews:
                    since = self._within_longstop(point, since)
                opened.append((point, since))
            except MissingError as error:
                review = self._review(point)
                if review and review.day == self._due.effective:  # 3.4.4
                    yield point, divide(point.aq * review.revised, review.previous) or 1, None, None
                elif point.corrected_from:
                    when = as_date(point.corrected_from)
                    self._failed.append((point, f"since the AQ correction of {when}, {error}"))
                else:
                    self._failed.append((point, str(error)))
        periods = annual.metered(self._connection, opened)
        # An AQ may have moved the point to another category, which must not move the AQ again.
        bases = annual.first_bases(self._connection, found)
        corrected_days, category_of = self._demand.corrected_days, self._demand.categories.of
        for (point, since), period in zip(opened, periods, strict=True):
            terms = bases.get(point.mprn, point)
            try:
                if terms.supply_class < 3:
                    days = (point.closing - since) * ONE  # no profile describes such a point
                else:
                    category = category_of(terms.aq, terms.euc, point.domestic, point.prepayment)
                    days = corrected_days(point.ldz, category, since, point.closing)
                yield point, annual_quantity(period.energy, days), since, period
            except MissingError as error:
                self._failed.append((point, str(error)))

    def _review(self, point: Candidate) -> SeasonalReview | None:
        category = self._demand.categories.of(point.aq, point.euc, point.domestic, point.prepayment)
        found = (self._reviews.get(f"{point.ldz}:{name}") for name in (category, unsplit(category)))
        return next(filter(None, found), None)

    def _within_longstop(self, point: Candidate, since: Day) -> Day:
        review = self._review(point)
        if review is None:
            return since
        longstop = add_months(review.day, -12 * self._parameters.longstop_years)
        if since >= longstop:
            return since
        if point.after is None or point.after < longstop:
            raise MissingError(f"the opening read is before the longstop date, {as_date(longstop)}")
        return self._opening_read(point.closing, point.target, None, point.after)

    def _categorised(
        self, found: list[tuple[Candidate, int, Day | None, Period | None]]
    ) -> list[Revised]:
        categories, day = self._demand.categories, self._due.effective
        winters = self._winters(
            [(point, aq) for point, aq, _, _ in found if aq > categories.tops[1]]
        )
        revised = []
        for point, aq, since, period in found:
            euc = soq = None
            winter = winters.get(point.mprn)
            if point.supply_class > 2 or point.class_when_live > 2:
                category = categories.derived(aq, point.euc, point.domestic, point.prepayment)
                if winter is not None:
                    category = categories.by_winter(aq, winter.kwh, day) or category
                was = point.aq, point.soq
                if point.soq == 1 or point.supply_class < 3:
                    held = Register(self._connection, {point.mprn: day}).points[point.mprn]
                    was = last_estimated_soq(held, day)
                euc, soq = capacity(categories, point.ldz, category, aq, was, day)
                if soq and soq > MOST_SOQ:
                    self._failed.append((point, f"an SOQ of {soq:,} kWh is not believable"))
                    continue
            revised.append(
                Revised(
                    point=point,
                    aq=aq,
                    euc=euc,
                    soq=soq,
                    since=since,
                    period=period,
                    winter=winter,
                )
            )
        return revised

    def _winters(self, large: list[tuple[Candidate, int]]) -> dict[int, Winter]:
        slack = self._parameters.winter_read_days
        winters = {
            point.mprn: last_winter(point.closing)
            for point, aq in large
            if point.supply_class > 2 and point.read_frequency != "annual"
            if self._demand.categories.by_winter(aq, 0, self._due.effective)
        }
        found = {}
        for mprn, winter in winters.items():  # singly, since each may have a year of daily reads
            point = Register(self._connection, {mprn: winter.start}).points[mprn]
            kwh = winter_kwh(point, winter, slack, self._demand)
            if kwh is not None:
                fitted = fitted_on(point.meters, winter[-1])
                earlier = [meter for meter in point.meters if meter.installed <= winter[-1]]
                found[mprn] = Winter(days=winter, kwh=kwh, meter=(fitted or earlier[-1:])[0])
        return found
