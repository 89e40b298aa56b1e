"""Queries about Class 1 and 2 points, which are read every day."""

from collections.abc import Iterator

from sqlalchemy import Connection, func, literal, select

from gateway.models.clock import Day
from gateway.models.reference import Nomination
from gateway.store.register import Register, in_batches
from gateway.store.tables import findings, nominations, reads, registrations

_terms = registrations.c


def with_unread_days(connection: Connection, before: Day, lookback: int) -> Iterator[Register]:
    """Points that may lack a read, each loaded from `lookback` days before its first gap."""
    own = reads.c.mprn == _terms.mprn
    spans = reads.c.day - reads.c.since > 1, reads.c.day > _terms.start
    first_gap = select(func.min(reads.c.since)).where(own, *spans, reads.c.since + 1 < _terms.until)
    last_read = select(func.max(reads.c.day)).where(own)
    read_to = func.coalesce(first_gap.scalar_subquery(), last_read.scalar_subquery())
    behind = (
        select(_terms.mprn, _terms.until, read_to.label("read_to"))
        .where(_terms.supply_class < 3, _terms.start < before)
        .subquery()
    )
    query = (
        select(behind.c.mprn, func.min(behind.c.read_to) - lookback)
        .where(behind.c.read_to + 1 < before, behind.c.read_to + 1 < behind.c.until)
        .group_by(behind.c.mprn)
    )
    return in_batches(connection, query)


def read_by(
    connection: Connection, sender: str, supply_class: int, since: Day
) -> Iterator[Register]:
    """The points of a class whose reads a partner has sent on any day from `since`."""
    reader = _terms.dmsp if supply_class == 1 else _terms.shipper
    query = (
        select(_terms.mprn, literal(since))
        .where(_terms.supply_class == supply_class, reader == sender, _terms.until > since)
        .distinct()
    )
    return in_batches(connection, query)


def rejected_days(connection: Connection, mprns: list[int], since: Day) -> set[tuple[int, Day]]:
    """The days for which a read was sent and rejected."""
    query = select(findings.c.mprn, findings.c.day).where(
        findings.c.mprn.in_(mprns), findings.c.day >= since
    )
    return {(mprn, day) for mprn, day in connection.execute(query)}


def nominated_besides(connection: Connection, row: Nomination) -> int:
    """The kWh of a shipper's other nominations for the same LDZ and day."""
    query = (
        select(func.sum(nominations.c.energy))
        .filter_by(shipper=row.shipper, day=row.day, ldz=row.ldz)
        .where(nominations.c.mprn != row.mprn)
    )
    return int(connection.scalar(query) or 0)
