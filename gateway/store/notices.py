"""What jobs have sent already, and the references that the gateway hands out."""

from collections.abc import Mapping
from typing import TypeVar

from sqlalchemy import Connection, select

from gateway.models.clock import Day
from gateway.store import bulk
from gateway.store.tables import counters, notices

Notice = TypeVar("Notice")


def unsent(
    connection: Connection, kind: str, wanted: Mapping[tuple[str, Day], Notice], file_id: int
) -> list[Notice]:
    """Of a batch of notices, by subject and day, those not sent before. They now count as sent."""
    subjects = notices.c.subject.in_({subject for subject, _ in wanted})
    query = select(notices.c.subject, notices.c.day).where(notices.c.kind == kind, subjects)
    sent = {(subject, day) for subject, day in connection.execute(query)}
    new = [key for key in wanted if key not in sent]
    bulk.insert(connection, notices, [(kind, *key, file_id) for key in new])
    return [wanted[key] for key in new]


def take_references(connection: Connection, name: str, count: int) -> range:
    """Numbers that have not been given out under this name before."""
    step = counters.update().filter_by(name=name).values(value=counters.c.value + count)
    last: int | None = connection.scalar(step.returning(counters.c.value))
    if last is None:
        connection.execute(counters.insert().values(name=name, value=count))
        last = count
    return range(last - count + 1, last + 1)
