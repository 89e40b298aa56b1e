"""What jobs have sent already, and the references that the gateway hands out."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

from sqlalchemy import Connection, select

from gateway.models.clock import Day
from gateway.store.engine import bulk
from gateway.store.tables import counters, notices

Notice = TypeVar("Notice")
Key = tuple[str, Day]

_AT_ONCE = 2_000


def unsent(
    connection: Connection, kind: str, wanted: Mapping[Key, Notice], file_id: int
) -> list[Notice]:
    """The notices in `wanted` that have not been sent before. Marks them as sent."""
    new = unsent_keys(connection, kind, wanted)
    mark_sent(connection, kind, new, file_id)
    return [wanted[key] for key in new]


def unsent_keys(connection: Connection, kind: str, keys: Iterable[Key]) -> list[Key]:
    """The keys, each a subject and a day, for which no notice of this kind has been sent."""
    keys, sent = list(keys), set[Key]()
    for at in range(0, len(keys), _AT_ONCE):
        subjects = notices.c.subject.in_({subject for subject, _ in keys[at : at + _AT_ONCE]})
        query = select(notices.c.subject, notices.c.day).where(notices.c.kind == kind, subjects)
        sent.update((subject, day) for subject, day in connection.execute(query))
    return [key for key in keys if key not in sent]


def mark_sent(connection: Connection, kind: str, keys: Iterable[Key], file_id: int) -> None:
    """Records notices as sent."""
    bulk.insert(connection, notices, [(kind, *key, file_id) for key in keys])


def take_references(connection: Connection, name: str, count: int) -> range:
    """Numbers that have not been given out under this name before."""
    bulk.ensure(connection, counters, name=name, value=0)
    step = counters.update().filter_by(name=name).values(value=counters.c.value + count)
    last = int(connection.execute(step.returning(counters.c.value)).scalar_one())
    return range(last - count + 1, last + 1)
