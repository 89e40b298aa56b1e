"""The record of each consumption adjustment, with its reason and its origin."""

from sqlalchemy import Connection, select

from gateway.models.clock import Day
from gateway.models.requests import Adjustment
from gateway.store.engine import bulk
from gateway.store.tables import adjustments, files, superseded


def record_adjustment(connection: Connection, mprn: int, asked: Adjustment, file_id: int) -> None:
    """Records an accepted adjustment. Its effect on the reads is saved with the point."""
    row = mprn, asked.since, file_id, asked.line, asked.day, asked.reason, asked.volume
    bulk.insert(connection, adjustments, [row])


def adjustments_of(connection: Connection, mprn: int) -> list[tuple[Day, Day, str, int]]:
    """Each one's two read dates, reason and volume, in the order that they came."""
    query = select(*adjustments.c["since", "day", "reason", "volume"]).filter_by(mprn=mprn)
    rows = connection.execute(query.order_by(adjustments.c.file_id, adjustments.c.line))
    return [(since, day, reason, volume) for since, day, reason, volume in rows]


def held_adjustments(connection: Connection, mprn: int) -> list[tuple[int, Adjustment]]:
    """Each one's file and what it asked for, in the order that they came."""
    query = (
        select(adjustments, files.c.partner)
        .join_from(adjustments, files, files.c.id == adjustments.c.file_id)
        .where(adjustments.c.mprn == mprn)
        .order_by(adjustments.c.file_id, adjustments.c.line)
    )
    return [
        (
            row.file_id,
            Adjustment(
                sender=row.partner,
                line=row.line,
                since=row.since,
                day=row.day,
                reason=row.reason,
                volume=row.volume,
            ),
        )
        for row in connection.execute(query)
    ]


def supersede_adjustment(
    connection: Connection, mprn: int, *, file_id: int, line: int, by: int
) -> None:
    """Moves the adjustment from a file's line into history. `by` is the audit row that did so."""
    own = select(adjustments).filter_by(mprn=mprn, file_id=file_id, line=line)
    rows = [tuple(row) for row in connection.execute(own)]
    bulk.insert(connection, superseded[adjustments.name], [(*row, by) for row in rows])
    bulk.delete(connection, adjustments, rows)
