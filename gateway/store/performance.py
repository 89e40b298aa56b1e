"""Counts, for each shipper, the reads that it should have sent and those that it did."""

from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, case, func, select

from gateway.models.clock import Day
from gateway.store.due import in_force
from gateway.store.tables import meters, reads, registrations

_terms = registrations.c


class Achieved(NamedTuple):
    shipper: str
    supply_class: int
    annual: int
    larger: int
    expected: int
    read: int


def _achieved(
    connection: Connection,
    day: Day,
    since: ColumnElement[Day] | Day,
    smaller_aq: int,
    *where: ColumnElement[bool],
) -> list[Achieved]:
    sent = select(reads).where(
        reads.c.mprn == _terms.mprn,
        reads.c.day.between(since, day),
        reads.c.type == "actual",
        reads.c.role.not_in(["loaded", "must"]),
    )
    metered = select(meters).where(
        meters.c.mprn == _terms.mprn, meters.c.installed < day, meters.c.removed >= day
    )
    points = (
        select(
            _terms.shipper,
            _terms.supply_class,
            case((_terms.read_frequency == "annual", 1), else_=0).label("annual"),
            case((_terms.aq > smaller_aq, 1), else_=0).label("larger"),
            case((sent.exists(), 1), else_=0).label("read"),
        )
        .where(in_force(day), metered.exists(), *where)
        .subquery()
    )
    groups = list(points.c)[:4]
    query = select(*groups, func.count(), func.sum(points.c.read))
    query = query.group_by(*groups)
    return sorted(map(Achieved._make, connection.execute(query)))


def on_day(connection: Connection, day: Day, smaller_aq: int) -> list[Achieved]:
    """Classes 1 and 2."""
    return _achieved(connection, day, day, smaller_aq, _terms.supply_class < 3)


def in_period(
    connection: Connection, last: Day, month: Day, year: Day, smaller_aq: int
) -> list[Achieved]:
    """Classes 3 and 4 as they stand on `last`: read since `month`, or if annual since `year`."""
    since = case((_terms.read_frequency == "annual", year), else_=month)
    return _achieved(connection, last, since, smaller_aq, _terms.supply_class > 2)
