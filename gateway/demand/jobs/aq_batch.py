"""Works out a range of points' AQs. It writes nothing, so it can run in another process."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache, partial
from operator import itemgetter
from typing import Any

from gateway.config.settings import Settings
from gateway.demand.aq_notifications import AqNotifications, Revised, Winter
from gateway.demand.jobs.aq_amendments import amended
from gateway.demand.queries import annual
from gateway.demand.queries.annual import Candidate, Period
from gateway.demand.queries.revisions import Revision
from gateway.demand.rules.annual import annual_quantity, last_winter, winter_kwh
from gateway.flatfile import Catalogue, Encoder, Form
from gateway.jobs.isolation import ITEM_ERRORS, cause_of
from gateway.jobs.ranges import Findings, Portion
from gateway.models.clock import FOREVER, Day, as_date
from gateway.models.reference import SeasonalReview
from gateway.models.register import fitted_on
from gateway.models.units import ONE, divide
from gateway.rules.calendar import add_months
from gateway.rules.context import RuleContext
from gateway.rules.demand.categories import capacity, unsplit
from gateway.rules.demand.method import MissingError
from gateway.rules.history.limits import MOST_SOQ
from gateway.rules.registration.capacity import last_estimated_soq
from gateway.rules.registration.terms import allowed_frequency
from gateway.store.database import Connection
from gateway.store.dated import rows_of
from gateway.store.operations.notices import Key
from gateway.store.register import Changes, Register
from gateway.store.rule_context import open_rule_context
from gateway.writers.outbound import OutboundRecord

# A range's records come in this order in a partner's file.
OF_HISTORY, RESCALED, REVISED, NOT_CALCULATED = range(4)


@dataclass
class Calculation:
    """What is to be written and sent for some points."""

    # The fields of a Revision, for each point with no later change of terms.
    simple: list[tuple[Any, ...]] = field(default_factory=list)
    changes: Changes = field(default_factory=dict)  # to the points that have one
    unchanged: list[tuple[int, Revision]] = field(default_factory=list)  # by amendment number
    # Each S91's MPRN, shipper and line, by the key that keeps it from being repeated.
    failures: dict[Key, tuple[int, str, str]] = field(default_factory=dict)
    # The other records, and the facts `revised` and `faults`.
    findings: Findings = field(default_factory=Findings)

    def tell(self, texts: Iterable[tuple[int, str, str]], section: int = REVISED) -> None:
        """Adds each revised point's records. Takes its MPRN, its shipper and their text."""
        records, revised = self.findings.records, self.findings.facts["revised"]
        for mprn, shipper, text in texts:
            records[shipper, "NRL", section].append((mprn, text))
            revised.append((mprn, None))


@contextmanager
def reviser(
    connection: Connection, settings: Settings, catalogue: Catalogue, day: Day, run: int
) -> Iterator[Callable[[Portion], Calculation]]:
    """Gives the function that calculates a portion's AQs."""
    context = open_rule_context(connection, settings, day, run)
    yield _Reviser(connection, context, catalogue).revise


class _Reviser:
    def __init__(self, connection: Connection, context: RuleContext, catalogue: Catalogue) -> None:
        self._connection, self._context, self._catalogue = connection, context, catalogue
        self._day, self._parameters, self._demand = (
            context.today,
            context.parameters,
            context.demand,
        )
        due = context.demand.method.round_on(context.today, context.parameters)
        assert due is not None
        self._due = due
        self._notices = AqNotifications(catalogue, due.effective, context)
        reviews = [] if due.rolling else rows_of(connection, SeasonalReview, last=due.effective)
        self._reviews = {review.profile: review for review in reviews}
        self._failed: list[tuple[Candidate, str]] = []
        choose = partial(context.demand.method.opening_read, rules=context.parameters)
        # Cached, because many points have their reads on the same days.
        self._opening_read = lru_cache(20_000)(choose)

    def revise(self, portion: Portion) -> Calculation:
        """Calculates the AQ of each point in the portion that is due one."""
        result = self._revise_portion(portion)
        for pairs in (*result.findings.records.values(), *result.findings.facts.values()):
            pairs.sort(key=itemgetter(0))
        return result

    def _revise_portion(self, portion: Portion) -> Calculation:
        connection, day, due = self._connection, self._day, self._due
        if portion.only is not None:
            return self._revise_rows(annual.candidates_among(connection, portion.only, day, due))
        return self._revise_rows(annual.candidates(connection, portion.span, day, due))

    def _revise_rows(self, found: list[Candidate]) -> Calculation:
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
        result.findings.facts["faults"] += faults.items()
        return result

    def _revise(self, found: list[Candidate]) -> Calculation:
        self._failed = []
        result, changed, with_later_terms = Calculation(), [], []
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
            )
            if point.last_number and row.aq == point.last_aq:
                result.unchanged.append((point.last_number, revision))
                continue
            changed.append(row)
            if point.until == FOREVER:
                result.simple.append(tuple(revision))
            else:
                with_later_terms.append(revision)
        for row, text in zip(changed, self._notices.revised(changed), strict=True):
            section = REVISED if row.period else RESCALED
            result.tell([(row.point.mprn, row.point.shipper, text)], section)
        effective = self._due.effective
        if with_later_terms:
            result.changes, told = amended(
                self._connection, self._context, with_later_terms, effective
            )
            for mprn, record in told:
                key = record.partner, record.file_type, OF_HISTORY
                result.findings.records[key].append((mprn, self._line(record)))
        for point, reason in self._failed:
            day = (point.last_closing or point.closing) if self._due.rolling else effective
            line = self._notices.not_calculated(point, reason)
            result.failures[f"{point.mprn} {reason}", day] = point.mprn, point.shipper, line
        return result

    def _line(self, record: OutboundRecord) -> str:
        encoder = Encoder(self._catalogue.files[record.file_type], Form.DELIMITED)
        return encoder.line(record.record, record.items)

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
