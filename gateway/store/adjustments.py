"""The record of each consumption adjustment, with its reason and its origin."""

from sqlalchemy import Connection, select

from gateway.models.clock import Day
from gateway.models.requests import Adjustment
from gateway.store import bulk
from gateway.store.tables import adjustments


def record_adjustment(connection: Connection, mprn: int, asked: Adjustment, file_id: int) -> None:
    row = mprn, asked.since, file_id, asked.line, asked.day, asked.reason, asked.volume
    bulk.insert(connection, adjustments, [row])


def adjustments_of(connection: Connection, mprn: int) -> list[tuple[Day, Day, str, int]]:
    """Each one's two read dates, reason and volume, in the order that they came."""
    query = select(*adjustments.c["since", "day", "reason", "volume"]).filter_by(mprn=mprn)
    rows = connection.execute(query.order_by(adjustments.c.file_id, adjustments.c.line))
    return [(since, day, reason, volume) for since, day, reason, volume in rows]
