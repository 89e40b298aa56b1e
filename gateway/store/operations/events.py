"""The queue of events. A row is deleted once the receiver has taken it."""

from datetime import datetime
from typing import Literal, NamedTuple

from sqlalchemy import ColumnElement, Connection, func, or_, select

from gateway.store.tables import events

State = Literal["waiting", "stopped"]


class QueuedEvent(NamedTuple):
    """An event that is owed. One that is `stopped` was refused too often, and is not tried."""

    id: int
    key: str  # the id that the receiver sees, which is the same on every attempt
    type: str
    body: str
    state: State
    queued_at: datetime
    attempts: int
    refusals: int  # the attempts that count towards stopping; an outage does not
    last_error: str | None
    retry_at: datetime | None  # on the real clock


class Backlog(NamedTuple):
    """The events in one state."""

    events: int
    oldest: datetime | None
    last_error: str | None  # of the latest event that has failed


def add(connection: Connection, *, key: str, event_type: str, body: str, at: datetime) -> None:
    """Queues an event."""
    row = {"key": key, "type": event_type, "body": body, "queued_at": at}
    connection.execute(events.insert().values(**row, state="waiting", attempts=0, refusals=0))


def waiting(connection: Connection, *, most: int, due_by: datetime | None) -> list[QueuedEvent]:
    """The next events to post. Those that have failed go last, so that none blocks the others."""
    query = select(events).filter_by(state="waiting").order_by(events.c.attempts, events.c.id)
    if due_by:
        query = query.where(or_(events.c.retry_at.is_(None), events.c.retry_at <= due_by))
    return [QueuedEvent(**row) for row in connection.execute(query.limit(most)).mappings()]


def _row_of(event: QueuedEvent) -> ColumnElement[bool]:
    # SQLite gives a deleted row's id to a later one.
    return (events.c.id == event.id) & (events.c.key == event.key)


def update(connection: Connection, event: QueuedEvent) -> None:
    """Stores an event's progress."""
    connection.execute(events.update().where(_row_of(event)).values(event._asdict()))


def remove(connection: Connection, event: QueuedEvent) -> None:
    """Deletes an event that has been posted."""
    connection.execute(events.delete().where(_row_of(event)))


def remove_all(connection: Connection, state: State) -> int:
    """Deletes the events in a state, and returns how many there were."""
    return connection.execute(events.delete().filter_by(state=state)).rowcount


def restart(connection: Connection) -> int:
    """Makes every event due, with all its tries before it. Returns how many there are."""
    fresh = events.update().values(state="waiting", attempts=0, refusals=0, retry_at=None)
    return connection.execute(fresh).rowcount


def backlog(connection: Connection, state: State) -> Backlog:
    """Sums up the events in a state."""
    totals = select(func.count(), func.min(events.c.queued_at)).where(events.c.state == state)
    count, oldest = connection.execute(totals).one()
    errors = select(events.c.last_error).where(events.c.state == state, events.c.attempts > 0)
    error = connection.scalar(errors.order_by(events.c.id.desc()).limit(1))
    return Backlog(events=count, oldest=oldest, last_error=error)
