"""Works out a range of points' AQs. It writes nothing, so it can run in another process."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache, partial
from typing import Any

from gateway.config.settings import Settings
from gateway.flatfile import Catalogue
from gateway.models.clock import FOREVER, Day, as_date
from gateway.models.reference import SeasonalReview
from gateway.models.register import new_row
from gateway.models.units import ONE, divide
from gateway.rules.calendar import add_months, formula_year_basis
from gateway.rules.demand.annual import (
    annual_quantity,
    capacity,
    last_winter,
    winter_kwh,
)
from gateway.rules.demand.categories import unsplit
from gateway.rules.demand.method import MissingError
from gateway.rules.registration import allowed_frequency
from gateway.store import annual
from gateway.store.annual import Candidate, Period
from gateway.store.database import Connection
from gateway.store.dated import rows_of
from gateway.store.register import Register
from gateway.store.rulebook import open_rulebook
from gateway.writers.aq_notices import AqNotices, Revised


@contextmanager
def reviser(
    connection: Connection, settings: Settings, catalogue: Catalogue, day: Day
) -> Iterator[Callable[[tuple[int, int]], Any]]:
    yield _Reviser(connection, settings, catalogue, day).revise


class _Reviser:
    def __init__(
        self, connection: Connection, settings: Settings, catalogue: Catalogue, day: Day
    ) -> None:
        book = open_rulebook(connection, settings, day, 0)
        self._connection, self._day = connection, day
        self._parameters, self._demand = book.parameters, book.demand
        due = book.demand.method.round_on(day, book.parameters)
        assert due is not None
        self._due = due
        self._notices = AqNotices(catalogue, due.effective, book)
        reviews = [] if due.rolling else rows_of(connection, SeasonalReview, last=due.effective)
        self._reviews = {review.profile: review for review in reviews}
        self._failed: list[tuple[Candidate, str]] = []
        choose = partial(book.demand.method.opening_read, rules=book.parameters)
        # Takes the closing day, the target, and the days on each side. Many points share them.
        self._opening_read = lru_cache(20_000)(lambda days: choose(*days))

    def revise(self, span: tuple[int, int]) -> tuple[list[Any], ...]:
        """Returns rows of `revisions` for points with no later change of terms, and for the others.

        Then come the shippers' records, and those of failures under their notices' keys.
        """
        effective = self._due.effective
        found = annual.candidates(
            self._connection, span, self._day, self._due, formula_year_basis(effective)
        )
        self._failed = []
        revised = self._categorised(list(self._quantities(found)))
        simple: list[Any] = []
        folded: list[Any] = []
        for point, aq, euc, soq, _, _, _ in revised:
            frequency = allowed_frequency(point.read_frequency, aq, self._parameters)
            rows = simple if point.until == FOREVER else folded
            rows.append((point.mprn, point.closing, aq, soq, euc, frequency))
        failures = [
            (
                (f"{point.mprn} {reason}", point.closing if self._due.rolling else effective),
                (point.shipper, self._notices.not_calculated(point, reason)),
            )
            for point, reason in self._failed
        ]
        return simple, folded, self._notices.revised(revised), failures

    def _quantities(
        self, found: list[Candidate]
    ) -> Iterator[tuple[Candidate, int, Day | None, Period | None]]:
        choose = self._opening_read
        opened = []
        for point in found:
            try:
                since = choose(point[1:5])
                if self._reviews:
                    since = self._within_longstop(point, since)
                opened.append((point, since))
            except MissingError as error:
                review = self._review(point)
                if review and review.day == self._due.effective:  # 3.4.4
                    yield point, divide(point.aq * review.revised, review.previous) or 1, None, None
                else:
                    self._failed.append((point, str(error)))
        periods = annual.metered(
            self._connection, [(p.mprn, since, p.closing) for p, since in opened]
        )
        corrected_days, category_of = self._demand.corrected_days, self._demand.categories.of
        for (point, since), period in zip(opened, periods, strict=True):
            try:
                if point.supply_class < 3:
                    days = (point.closing - since) * ONE  # no profile describes such a point
                else:
                    category = category_of(point.aq, point.euc, point.domestic, point.prepayment)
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
        longstop = add_months(review.day, -12 * self._parameters.longstop_years) if review else 0
        if since >= longstop:
            return since
        if point.after is None or point.after < longstop:
            raise MissingError(f"the opening read is before the longstop date, {as_date(longstop)}")
        return self._opening_read((point.closing, point.target, None, point.after))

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
            if point.supply_class > 2:
                category = categories.derived(aq, point.euc, point.domestic, point.prepayment)
                if winter is not None:
                    category = categories.by_winter(aq, winter, day) or category
                euc, soq = capacity(categories, point.ldz, category, aq, (point.aq, point.soq), day)
            revised.append(new_row(Revised, (point, aq, euc, soq, since, period, winter)))
        return revised

    def _winters(self, large: list[tuple[Candidate, int]]) -> dict[int, int | None]:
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
            found[mprn] = winter_kwh(point, winter, slack, self._demand)
        return found
