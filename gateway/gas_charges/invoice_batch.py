"""Works out some points' invoice lines. It writes nothing, so it can run in another process."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple, TypedDict

from gateway.config.settings import Settings
from gateway.flatfile import Catalogue
from gateway.gas_charges.invoice_lines import InvoiceLines, changes
from gateway.gas_charges.queries import open_pricer
from gateway.gas_charges.rules.billing import Biller, Subs, credits_due
from gateway.gas_charges.rules.commodity import Energies, first_unread_day, shared_from
from gateway.jobs.isolation import ITEM_ERRORS, cause_of
from gateway.models.charges import Interruption, Line
from gateway.models.clock import FOREVER, Day, Days, days_from
from gateway.models.register import SubMeter, SupplyPoint
from gateway.rules.calendar import add_months, month_start
from gateway.store import invoices, stale
from gateway.store.database import Connection
from gateway.store.dated import rows_of
from gateway.store.engine.bulk import Span
from gateway.store.register import Register, mprns_in
from gateway.store.rule_context import open_rule_context
from gateway.store.spans import sub_meters

# A point that was left out: its MPRN, why, the first month still to work out, and its shippers.
LeftOut = tuple[int, str, Day, list[str]]


class _Bill(NamedTuple):
    """What an invoice changes for one point."""

    point: SupplyPoint
    months: list[tuple[Day, str]]  # each month that differs, with its packed lines
    lines: list[tuple[str, Line]]  # each with its line type
    lacks_zone: bool


class InvoicedSpan(TypedDict):
    """The result for a span of MPRNs. It holds only plain values, which a worker can return."""

    billed: list[tuple[int, Day, Day, str]]  # MPRN, month, the invoice's last day, packed lines
    texts: list[tuple[str, str, str]]  # shipper, file type, encoded records
    totals: dict[tuple[str, str, str, str], list[int]]  # as InvoiceLines.totals
    left_out: list[LeftOut]
    zoneless: dict[str, int]  # how many points have no exit zone, by shipper
    unallocated: list[tuple[str, str, Day]]  # LDZ, category, first day with no allocation


@contextmanager
def invoicer(
    connection: Connection,
    settings: Settings,
    catalogue: Catalogue,
    today: Day,
    opened: Day,
    days: Days,
) -> Iterator[Callable[[Span], InvoicedSpan]]:
    """Gives the function that invoices a span for `days`. Invoicing first began on `opened`."""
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

    def invoice(self, span: Span) -> InvoicedSpan:
        """Recalculates each point from its earliest changed month, and returns what differs."""
        points, since = self._due(span)
        reopened = {mprn: month for mprn, month in since.items() if month < self._days.start}
        held = invoices.as_billed(self._connection, reopened)
        bills: dict[int, _Bill] = {}
        errors: dict[int, Exception] = {}
        for mprn, point in points.items():
            try:
                bills[mprn] = self._bill(point, since[mprn], held)
            except ITEM_ERRORS as error:
                errors[mprn] = error
        self._energies.forget_points()
        try:
            written, texts = self._written(bills.values())
        except ITEM_ERRORS:  # encoding is by the column, so each point is now tried alone
            errors |= self._unwritable(bills)
            bills = {mprn: bill for mprn, bill in bills.items() if mprn not in errors}
            written, texts = self._written(bills.values())
        last = self._days[-1]
        zoneless = Counter(b.point.terms_on(last).shipper for b in bills.values() if b.lacks_zone)
        return {
            "billed": [
                (mprn, month, last, text)
                for mprn, bill in bills.items()
                for month, text in bill.months
            ],
            "texts": texts,
            "totals": written.totals,
            "left_out": [self._left_out(points[m], since[m], errors[m]) for m in sorted(errors)],
            "zoneless": dict(zoneless),
            "unallocated": list(self._energies.take_unallocated()),
        }

    def _due(self, span: Span) -> tuple[dict[int, SupplyPoint], dict[int, Day]]:
        """The span's points, and the first month to work out for each."""
        changed = stale.first_days(self._connection, span)
        for mprn, day in self._substituted.items():
            changed[mprn] = min(day, changed.get(mprn, day))
        mprns = mprns_in(self._connection, span)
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

    def _written(self, bills: Iterable[_Bill]) -> tuple[InvoiceLines, list[tuple[str, str, str]]]:
        written = InvoiceLines(self._catalogue, self._days[-1])
        for bill in bills:
            written.add(bill.point, bill.lines)
        return written, written.texts()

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
        return point.site.mprn, cause_of(error), since, sorted(shippers)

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
