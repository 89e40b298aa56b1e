"""The days that a file of daily reads leaves without one."""

from collections.abc import Iterable, Iterator

from gateway.models.clock import Day, as_date, days_from
from gateway.models.register import Read, Registration, fitted_on
from gateway.processor.context import Context
from gateway.rules import identity
from gateway.rules.reads.deadlines import earliest_in_time
from gateway.store import daily

_MOST_DAYS = 366


def missing_day(mprn: int, day: Day) -> dict[str, object]:
    """The items of a GW2, which reports a day with no read."""
    return {"METER_POINT_REFERENCE": mprn, "READ_DATE": as_date(day)}


def days_skipped(read: Read, registrations: tuple[Registration, ...], shipper: str) -> list[Day]:
    """The shipper's Class 3 days that a read's period jumps over."""
    first = max(read.since or read.day, read.day - _MOST_DAYS) + 1
    return [
        day
        for terms in registrations
        if terms.supply_class == 3 and terms.shipper == shipper
        for day in days_from(max(first, terms.start), min(read.day, terms.until))
    ]


class Portfolio:
    """A Class 1 or 2 file should cover all of its sender's points, on every day up to its last."""

    def __init__(self, context: Context, supply_class: int) -> None:
        self._context = context
        self._class = supply_class
        self._first_open_day = earliest_in_time(supply_class, context.rule_context)
        self._open = days_from(self._first_open_day, context.rule_context.today + 1)
        self._sent: set[tuple[int, Day]] = set()

    def note(self, reads: Iterable[tuple[int, Day]]) -> None:
        """Remembers the MPRNs and days that the file has reads for."""
        self._sent.update((mprn, day) for mprn, day in reads if day in self._open)

    def missing(self) -> Iterator[dict[str, object]]:
        """A GW2's items for each day that lacks a read.

        A day before the file's first is not reported if it has an estimate.
        """
        covered = {day for _, day in self._sent}
        if not covered:
            return
        context, days = self._context, days_from(self._first_open_day, max(covered) + 1)
        for register in daily.read_by(
            context.connection, context.partner, self._class, self._first_open_day
        ):
            for mprn, point in register.points.items():
                held = {r.day for r in point.reads if r.type == "actual" or r.day < min(covered)}
                for day in days:
                    terms = point.registration_on(day)
                    if (
                        terms
                        and (terms.supply_class, identity.reader(terms))
                        == (self._class, context.partner)
                        and day not in held
                        and (mprn, day) not in self._sent
                        and fitted_on(point.meters, day)
                    ):
                        yield missing_day(mprn, day)
