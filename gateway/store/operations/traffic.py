"""How many files and records came in on each day."""

from collections import Counter
from datetime import datetime, time
from typing import NamedTuple

from sqlalchemy import Connection, select

from gateway.models.clock import UK, Day, Days, as_date, as_day
from gateway.store.tables import files


class Traffic(NamedTuple):
    """Counts by day. A file that failed counts as refused, and a duplicate is left out."""

    files_accepted: Counter[Day]
    files_refused: Counter[Day]
    records_accepted: Counter[Day]
    records_rejected: Counter[Day]


def traffic(connection: Connection, days: Days) -> Traffic:
    """The inbound files of some days, by the UK date on which each was recorded.

    A file that was reprocessed counts once, by its latest outcome.
    """
    found = Traffic(*(Counter() for _ in Traffic._fields))
    start, stop = (datetime.combine(as_date(day), time(), UK) for day in (days.start, days.stop))
    columns = files.c["partner", "name", "recorded_at", "state", "accepted", "rejected"]
    query = select(*columns).where(
        files.c.direction == "in", files.c.recorded_at >= start, files.c.recorded_at < stop
    )
    refused: dict[tuple[str, str, datetime], Day] = {}
    for file in connection.execute(query.order_by(files.c.id)):
        day = as_day(file.recorded_at)
        # Reprocessing adds an audit row that has the first one's partner, name and time.
        arrival = file.partner, file.name, file.recorded_at
        refused.pop(arrival, None)
        if file.state == "accepted":
            found.files_accepted[day] += 1
            found.records_accepted[day] += file.accepted or 0
            found.records_rejected[day] += file.rejected or 0
        elif file.state in ("refused", "failed"):
            refused[arrival] = day
    found.files_refused.update(refused.values())
    return found
