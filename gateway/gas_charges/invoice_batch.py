"""Works out some points' invoice lines. It writes nothing, so it can run in another process."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from gateway.config.settings import Settings
from gateway.flatfile import Catalogue
from gateway.gas_charges.invoice_lines import InvoiceLines, changes
from gateway.gas_charges.queries import open_pricer
from gateway.gas_charges.rules.billing import Biller, Subs, credits_due
from gateway.gas_charges.rules.commodity import Energies, first_unread_day, shared_from
from gateway.jobs.isolation import ITEM_ERRORS, cause_of
from gateway.jobs.ranges import Findings, Portion
from gateway.models.charges import Interruption, Line
from gateway.models.clock import FOREVER, Day, Days, days_from
from gateway.models.register import SubMeter, SupplyPoint
from gateway.rules.calendar import add_months, month_start
from gateway.store import invoices, stale
from gateway.store.database import Connection
from gateway.store.dated import rows_of
from gateway.store.register import Register
from gateway.store.rule_context import open_rule_context
from gateway.store.spans import sub_meters


class LeftOut(NamedTuple):
    """A point that is left for the next invoice."""

    mprn: int
    cause: str
    since: Day  # the first month still to work out
    shippers: list[str]


class _Bill(NamedTuple):
    """What an invoice changes for one point."""

    point: SupplyPoint
    months: list[tuple[Day, str]]  # each month that differs, with its packed lines
    lines: list[tuple[str, Line]]  # each with its line type
    lacks_zone: bool


class Invoiced(NamedTuple):
    """The result for some points.

    Beside the amounts of each total, the facts are `left_out` (a LeftOut), `zoneless` (the shipper
    of a point with no exit zone) and `unallocated` (an LDZ, a category and its first such day).
    """

    billed: list[tuple[int, Day, Day, str]]  # MPRN, month, the invoice's last day, packed lines
    findings: Findings


def tied_points(connection: Connection) -> dict[int, set[int]]:
    """Each sub's primes, and each interrupted point with those whose credits it can move."""
    events = rows_of(connection, Interruption)
    substituted = {event.mprn for event in events if event.substitution}
    tied = {event.mprn: substituted if event.mprn in substituted else set() for event in events}
    for link in sub_meters(connection):
        tied[link.mprn] = tied.get(link.mprn, set()) | {link.prime}
    return tied


@contextmanager
def invoicer(
    connection: Connection,
    settings: Settings,
    catalogue: Catalogue,
    today: Day,
    opened: Day,
    days: Days,
) -> Iterator[Callable[[Portion], Invoiced]]:
    """Gives the function that invoices some points for `days`. Invoicing began on `opened`."""
    yield _Invoicer(connection, settings, catalogue, today, opened, days).invoice


class _Invoicer:
    def __init__(
        self,
        connection: Connection,
        settings: Settings,
        catalogue: Catalogue,
        today: Day,
        opened: Day,
        days: Days,
    ) -> None:
        rule_context = open_rule_context(connection, settings, today, 0)
        all_days = days_from(opened, days.stop)
        self._connection, self._catalogue = connection, catalogue
        self._days, self._opened = days, opened
        self._lookback = rule_context.parameters.estimate_lookback_days
        pricer, events = open_pricer(connection, rule_context), rows_of(connection, Interruption)
        interrupted = Register(connection, {event.mprn: FOREVER for event in events}).points
        self._energies = Energies(
            all_days, partial(invoices.profiles, connection, all_days), rule_context
        )
        self._biller = Biller(
            pricer=pricer,
            energies=self._energies,
            opened=opened,
            credits=credits_due(events, interrupted, pricer, all_days),
        )
        everyone = stale.first_days(connection, (stale.EVERY_POINT, stale.EVERY_POINT))
        self._all_from = min([days.start, *everyone.values()])
        # A change to any point in a substitution can move the others' credits, so all are redone.
        self._substituted = {e.mprn: e.day for e in reversed(events) if e.substitution}
        self._links: dict[int, list[SubMeter]] = defaultdict(list)
        for link in sub_meters(connection):
            self._links[link.prime].append(link)

    def invoice(self, portion: Portion) -> Invoiced:
        """Recalculates each point from its earliest changed month, and returns what differs."""
        points, since = self._due(portion)
        reopened = {mprn: month for mprn, month in since.items() if month < self._days.start}
        held = invoices.as_billed(self._connection, reopened)
        bills: dict[int, _Bill] = {}
        errors: dict[int, Exception] = {}
        unallocated: list[tuple[int, tuple[str, str, Day]]] = []
        for mprn, point in sorted(points.items()):
            try:
                bills[mprn] = self._bill(point, since[mprn], held)
            except ITEM_ERRORS as error:
                errors[mprn] = error
            unallocated += ((mprn, gap) for gap in self._energies.take_unallocated())
        self._energies.forget_points()
        try:
            findings = self._written(bills.values())
        except ITEM_ERRORS:  # encoding is by the column, so each point is now tried alone
            errors |= self._unwritable(bills)
            bills = {mprn: bill for mprn, bill in bills.items() if mprn not in errors}
            findings = self._written(bills.values())
        last = self._days[-1]
        findings.facts["unallocated"] = unallocated
        findings.facts["left_out"] = [
            (mprn, self._left_out(points[mprn], since[mprn], errors[mprn]))
            for mprn in sorted(errors)
        ]
        findings.facts["zoneless"] = [
            (mprn, bill.point.terms_on(last).shipper)
            for mprn, bill in bills.items()
            if bill.lacks_zone
        ]
        billed = [
            (mprn, month, last, text) for mprn, bill in bills.items() for month, text in bill.months
        ]
        return Invoiced(billed=billed, findings=findings)

    def _due(self, portion: Portion) -> tuple[dict[int, SupplyPoint], dict[int, Day]]:
        """The portion's points, and the first month to work out for each."""
        changed = stale.first_days(self._connection, portion.span, portion.only)
        for mprn, day in self._substituted.items():
            changed[mprn] = min(day, changed.get(mprn, day))
        mprns = portion.mprns(self._connection)
        since = {mprn: self._first_month_due(changed.get(mprn, FOREVER)) for mprn in mprns}
        points = self._points(since)
        reload = {}
        for mprn, point in points.items():
            month = since[mprn]
            for one in (point, *(sub for _, sub in self._subs(mprn))):
                day = min(shared_from(one, month), first_unread_day(one, self._days.stop) or month)
                if day < month:
                    since[mprn] = min(since[mprn], self._first_month_due(day))
                    reload[mprn] = self._opened  # estimates build on one another
        return points | (self._points(reload) if reload else {}), since

    def _bill(self, point: SupplyPoint, since: Day, held: dict[tuple[int, Day], str]) -> _Bill:
        months, new = [], []
        for first, lines in self._months(point, since):
            text = invoices.packed(lines, first)
            if text != (was := held.get((point.site.mprn, first), "")):
                months.append((first, text))
                before = invoices.unpacked(was, first) if first < self._days.start else None
                new += changes(before, lines)
        return _Bill(point=point, months=months, lines=new, lacks_zone=self._lacks_zone(point))

    def _written(self, bills: Iterable[_Bill]) -> Findings:
        written = InvoiceLines(self._catalogue, self._days[-1])
        for bill in bills:
            written.add(bill.point, bill.lines)
        return Findings(records=written.records(), facts=written.amounts)

    def _unwritable(self, bills: dict[int, _Bill]) -> dict[int, Exception]:
        errors: dict[int, Exception] = {}
        for mprn, bill in bills.items():
            try:
                self._written([bill])
            except ITEM_ERRORS as error:
                errors[mprn] = error
        return errors

    def _left_out(self, point: SupplyPoint, since: Day, error: Exception) -> LeftOut:
        shippers = {
            terms.shipper
            for terms in point.registrations
            if terms.start < self._days.stop and terms.until > since
        }
        return LeftOut(
            mprn=point.site.mprn, cause=cause_of(error), since=since, shippers=sorted(shippers)
        )

    def _first_month_due(self, day: Day) -> Day:
        return month_start(max(min(day, self._all_from), self._opened))

    def _points(self, since: dict[int, Day]) -> dict[int, SupplyPoint]:
        wanted = {mprn: day - self._lookback for mprn, day in since.items()}
        return Register(self._connection, wanted).points

    def _subs(self, mprn: int) -> Subs:
        if mprn not in self._links:
            return ()
        found = self._points({link.mprn: self._opened for link in self._links[mprn]})
        return [(link, found[link.mprn]) for link in self._links[mprn]]

    def _months(self, point: SupplyPoint, first: Day) -> Iterator[tuple[Day, list[Line]]]:
        subs = self._subs(point.site.mprn)
        while first < self._days.stop:
            until = add_months(first, 1)
            yield first, self._biller.month(point, first, until, subs)
            first = until

    def _lacks_zone(self, point: SupplyPoint) -> bool:
        site, last = point.site, self._days[-1]
        if site.exit_zone or not point.registration_on(last):
            return False
        return self._biller.pricer.tariffs.on(site.ldz, None, last).has_exit_capacity
