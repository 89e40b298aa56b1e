"""The read periods behind a supply point's reconciliation lines."""

from typing import NamedTuple

from gateway.home import Home
from gateway.models.clock import Day
from gateway.operations.billing.lines import BilledLine
from gateway.operations.points.listing import held_point
from gateway.store import invoices


class ReadPeriod(NamedTuple):
    """The days whose energy a read measures. The read is dated `last`."""

    first: Day
    last: Day


class ReadPeriods(NamedTuple):
    """A point's read periods as they stand, which a correction may have changed since a line."""

    periods: list[ReadPeriod]  # oldest first
    invoicing_began: Day | None  # a shipper's home does not know it

    def behind(self, line: BilledLine) -> list[ReadPeriod]:
        """The periods that have any of a line's days."""
        return [one for one in self.periods if one.first <= line.last and one.last >= line.first]


def read_periods(home: Home, mprn: int) -> ReadPeriods:
    """A point's read periods. One that is not held has none."""
    point = held_point(home, mprn)
    periods = [
        ReadPeriod(first=min(read.since + 1, read.day), last=read.day)
        for read in (point.reads if point else ())
        if read.since is not None
    ]
    with home.database.reading() as connection:
        began = min(invoices.first_days(connection, "gas").values(), default=None)
    return ReadPeriods(periods=periods, invoicing_began=began)
