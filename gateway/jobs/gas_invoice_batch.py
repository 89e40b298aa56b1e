"""Works out some points' invoice lines. It writes nothing, so it can run in another process."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from gateway.config.settings import Settings
from gateway.flatfile import Catalogue
from gateway.models.charges import Interruption, Line
from gateway.models.clock import FOREVER, Day
from gateway.models.register import SubMeter, SupplyPoint
from gateway.rules.calendar import add_months, month_start
from gateway.rules.charges.billing import Biller, Subs, credits_due
from gateway.rules.charges.commodity import Energies, shared_from
from gateway.rules.charges.tariffs import UnpricedError
from gateway.store import invoices, stale
from gateway.store.bulk import Span
from gateway.store.charges import open_pricer
from gateway.store.database import Connection
from gateway.store.dated import rows_of
from gateway.store.register import Register, mprns_in
from gateway.store.rulebook import open_rulebook
from gateway.store.spans import sub_meters
from gateway.writers.gas_invoice_lines import InvoiceLines, changes


@contextmanager
def invoicer(connection: Connection, *arguments: Any) -> Iterator[Callable[[Span], Any]]:
    yield _Invoicer(connection, *arguments).invoice


class _Invoicer:
    def __init__(
        self,
        connection: Connection,
        settings: Settings,
        catalogue: Catalogue,
        today: Day,
        opened: Day,
        days: range,
    ) -> None:
        book, ever = open_rulebook(connection, settings, today, 0), range(opened, days.stop)
        self._connection, self._catalogue, self._days, self._opened = (
            connection,
            catalogue,
            days,
            opened,
        )
        self._lookback = book.parameters.estimate_lookback_days
        pricer, events = open_pricer(connection, book), rows_of(connection, Interruption)
        interrupted = Register(connection, {event.mprn: FOREVER for event in events}).points
        self._energies = Energies(ever, partial(invoices.profiles, connection, ever), book)
        self._biller = Biller(
            pricer, self._energies, opened, credits_due(events, interrupted, pricer, ever)
        )
        everyone = stale.first_days(connection, (stale.EVERY_POINT, stale.EVERY_POINT))
        self._all_from = min([days.start, *everyone.values()])
        self._links: dict[int, list[SubMeter]] = defaultdict(list)
        for link in sub_meters(connection):
            self._links[link.prime].append(link)

    def invoice(self, span: Span) -> dict[str, Any]:
        changed = stale.first_days(self._connection, span)
        mprns = mprns_in(self._connection, span)
        since = {mprn: self._month(changed.get(mprn, FOREVER)) for mprn in mprns}
        points = self._points(since)
        further = {
            mprn: self._month(day)
            for mprn, point in points.items()
            for one in (point, *(sub for _, sub in self._subs(mprn)))
            if (day := shared_from(one, since[mprn])) < since[mprn]
        }
        since |= further
        points |= self._points(further) if further else {}
        reopened = {mprn: month for mprn, month in since.items() if month < self._days.start}
        held = invoices.as_billed(self._connection, reopened)
        written = InvoiceLines(self._catalogue, self._days[-1])
        billed: list[tuple[int, Day, Day, str]] = []
        faults = []
        zoneless: Counter[str] = Counter()
        for mprn, point in points.items():
            try:
                for first, lines in self._months(point, since[mprn]):
                    text = invoices.packed(lines, first)
                    if text != (was := held.get((mprn, first), "")):
                        billed.append((mprn, first, self._days[-1], text))
                        before = invoices.unpacked(was, first) if first < self._days.start else None
                        written.add(point, changes(before, lines))
                if self._lacks_zone(point):
                    zoneless[point.terms_on(self._days[-1]).shipper] += 1
            except UnpricedError as error:
                faults.append((str(error), mprn))
        self._energies.forget_points()
        return {
            "billed": billed,
            "texts": written.texts(),
            "totals": written.totals,
            "faults": faults,
            "zoneless": dict(zoneless),
            "unallocated": list(self._energies.take_unallocated()),
        }

    def _month(self, day: Day) -> Day:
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
