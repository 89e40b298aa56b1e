"""Counts, for each shipper, the reads that it should have sent and those that it did."""

from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, Select, Table, case, func, select

from gateway.models.clock import Day
from gateway.store.due import in_force
from gateway.store.tables import check_reads, meters, reads, registrations

_terms = registrations.c


class Achieved(NamedTuple):
    """How many of a group of a shipper's points should have been read, and how many were."""

    shipper: str
    supply_class: int
    annual: int
    larger: int
    expected: int
    read: int


def _own(table: Table, since: ColumnElement[Day] | Day, last: Day) -> Select[tuple[int]]:
    """A point's reads from `since` to `last`, on days when its present shipper had it."""
    then = registrations.alias()
    return (
        select(table.c.mprn)
        .join(then, then.c.mprn == table.c.mprn)
        .where(table.c.mprn == _terms.mprn, table.c.day.between(since, last))
        .where(then.c.shipper == _terms.shipper)
        .where(then.c.start <= table.c.day, then.c.until > table.c.day)
    )


def _achieved(
    connection: Connection,
    day: Day,
    since: ColumnElement[Day] | Day,
    smaller_aq: int,
    *where: ColumnElement[bool],
) -> list[Achieved]:
    sent = _own(reads, since, day).where(
        reads.c.type == "actual", reads.c.role.not_in(["loaded", "must"])
    )
    was_read = sent.exists() | _own(check_reads, since, day).exists()
    metered = select(meters).where(
        meters.c.mprn == _terms.mprn, meters.c.installed < day, meters.c.removed >= day
    )
    points = (
        select(
            _terms.shipper,
            _terms.supply_class,
            case((_terms.read_frequency == "annual", 1), else_=0).label("annual"),
            case((_terms.aq > smaller_aq, 1), else_=0).label("larger"),
            case((was_read, 1), else_=0).label("read"),
        )
        .where(in_force(day), metered.exists(), *where)
        .subquery()
    )
    groups = points.c["shipper", "supply_class", "annual", "larger"]
    query = select(*groups, func.count().label("expected"), func.sum(points.c.read).label("read"))
    query = query.group_by(*groups)
    return sorted(Achieved(**row) for row in connection.execute(query).mappings())


def on_day(connection: Connection, day: Day, smaller_aq: int) -> list[Achieved]:
    """The read performance of Classes 1 and 2 on one day."""
    return _achieved(connection, day, day, smaller_aq, _terms.supply_class < 3)


def in_period(
    connection: Connection, last: Day, month: Day, year: Day, smaller_aq: int
) -> list[Achieved]:
    """Classes 3 and 4 as they stand on `last`: read since `month`, or if annual since `year`."""
    since = case((_terms.read_frequency == "annual", year), else_=month)
    return _achieved(connection, last, since, smaller_aq, _terms.supply_class > 2)
