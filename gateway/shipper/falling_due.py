"""The reads that are overdue or falling due on a shipper's own points, by the centre's rules."""

import datetime
import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Literal, get_args

from gateway.config.parameters import Parameters
from gateway.config.settings import Settings
from gateway.errors import UsageError
from gateway.models.clock import Day, as_date
from gateway.models.register import FREQUENCIES
from gateway.rules.calendar import add_months, latest_start
from gateway.rules.reads.deadlines import check_read_months, must_read_months
from gateway.rules.reads.transfer_reads import window_for_class
from gateway.shipper import falling_due_queries as falling_due
from gateway.shipper.falling_due_queries import Wait, WaitQuery
from gateway.store.database import Connection

Kind = Literal["transfer_read", "must_read", "check_read"]


@dataclass(frozen=True, kw_only=True)
class DueRead:
    """A read that is overdue or will soon be due on one supply point."""

    mprn: int
    kind: Kind
    date: datetime.date
    overdue: bool
    counted_from: datetime.date  # the transfer, or the last read that restarts the count
    may_be_earlier: bool  # no such read is held, so the count starts when we took the point on


@dataclass(frozen=True, kw_only=True)
class _Group:
    """Points whose reads fall due the same time after the start of their wait."""

    kind: Kind
    query: WaitQuery
    due_after: Callable[[Day], Day]
    horizon: Day

    def is_due(self, wait: Wait) -> bool:
        due = self.due_after(wait.counted_from)
        return due <= self.horizon and due < wait.lost_on


def due_reads(
    connection: Connection, settings: Settings, today: Day, days: int
) -> Iterator[DueRead]:
    """What is overdue, or due within `days`, earliest first. Memory does not grow with it."""
    streams = [_reads_of(connection, group, today) for group in _groups(settings, today, days)]
    return heapq.merge(*streams, key=lambda read: read.date)


def count_due(connection: Connection, settings: Settings, today: Day, days: int) -> dict[str, int]:
    """How many reads of each kind `due_reads` gives. With `days` of -1, the overdue ones."""
    counts = dict.fromkeys(get_args(Kind), 0)
    for group in _groups(settings, today, days):
        waits = falling_due.count_waits(connection, group.query)
        counts[group.kind] += sum(points for wait, points in waits.items() if group.is_due(wait))
    return counts


def _reads_of(connection: Connection, group: _Group, today: Day) -> Iterator[DueRead]:
    for mprn, wait in falling_due.waiting_points(connection, group.query):
        if group.is_due(wait):
            due = group.due_after(wait.counted_from)
            yield DueRead(
                mprn=mprn,
                kind=group.kind,
                date=as_date(due),
                overdue=due < today,
                counted_from=as_date(wait.counted_from),
                may_be_earlier=wait.read_is_unknown,
            )


def _groups(settings: Settings, today: Day, days: int) -> Iterator[_Group]:
    if settings.gateway.role != "shipper":
        raise UsageError(
            '`due` is for a home with [gateway] role = "shipper". At the centre, the jobs '
            "transfers, must-reads and check-reads act on what falls due"
        )
    shipper, horizon = settings.gateway.short_code, today + days
    parameters = settings.parameters_on(as_date(today))
    for least_class in FREQUENCIES:
        yield _Group(
            kind="transfer_read",
            query=falling_due.for_transfer_read(shipper, least_class=least_class, up_to=horizon),
            due_after=partial(_transfer_read_due, least_class=least_class, parameters=parameters),
            horizon=horizon,
        )
    periodic: dict[Kind, tuple[Callable[..., WaitQuery], Callable[..., int]]] = {
        "must_read": (falling_due.for_must_read, must_read_months),
        "check_read": (falling_due.for_check_read, check_read_months),
    }
    for kind, (query_for, months_for) in periodic.items():
        for annual in (False, True):
            months = months_for(parameters, annual=annual)
            yield _Group(
                kind=kind,
                query=query_for(shipper, today, annual=annual, up_to=latest_start(horizon, months)),
                due_after=partial(add_months, count=months),
                horizon=horizon,
            )


def _transfer_read_due(day: Day, *, least_class: int, parameters: Parameters) -> Day:
    return window_for_class(day, least_class, parameters).due
