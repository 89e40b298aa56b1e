"""The outbox: what is still to be handed to a partner, and the generations sent."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from sqlalchemy import ColumnElement, Connection, select

from gateway.models.files import FileRecord
from gateway.store.engine import bulk
from gateway.store.operations import audit
from gateway.store.tables import files, generations, outbox, refused_files

_LAST_GENERATION = 999_999

State = Literal["staged", "waiting", "uploading", "renaming", "delivered", "stopped", "dismissed"]
# `link`: the connection was lost with the file in hand. `upload` and `verify`: the server needs
# that setting changed.
Cause = Literal["link", "upload", "verify"]
_TO_PUSH = ("waiting", "uploading", "renaming", "stopped")


@dataclass(frozen=True)
class Delivery:
    """An outbound file's progress towards its partner.

    `staged` is written, but not yet in the local outbox. `waiting` is there, to be pushed.
    `renaming` is whole in the partner's mailbox under its temporary name, and may or may not have
    been given its final one. `uploading` may be in the mailbox, whole or in part, under its final
    name. `stopped` has failed too often, and waits for an operator to resend or dismiss it.
    """

    id: int
    file: FileRecord
    state: State
    staged_name: str  # unique, and the same on every attempt
    attempts: int
    last_error: str | None
    delivered_at: datetime | None
    queued_at: datetime | None
    failures: int | None  # the attempts that count towards stopping; an outage does not
    cause: Cause | None  # of the last of those failures, where that decides what happens next

    @property
    def is_finished(self) -> bool:
        """Whether nothing more is owed."""
        return self.state in ("delivered", "dismissed")


def next_generation(connection: Connection, partner: str, environment: str, file_type: str) -> int:
    """Takes the next generation number of a series. After 999999 comes 1."""
    series = {"partner": partner, "environment": environment, "file_type": file_type}
    bulk.ensure(connection, generations, **series, generation=0)
    step = generations.update().filter_by(**series).returning(generations.c.generation)
    following = generations.c.generation % _LAST_GENERATION + 1
    return int(connection.execute(step.values(generation=following)).scalar_one())


def coming_generation(
    connection: Connection, partner: str, environment: str, file_type: str
) -> int:
    """The number that `next_generation` would give, without taking it."""
    series = {"partner": partner, "environment": environment, "file_type": file_type}
    last: int = connection.scalar(select(generations.c.generation).filter_by(**series)) or 0
    return last % _LAST_GENERATION + 1


def queue(connection: Connection, file_id: int, staged_name: str, at: datetime) -> None:
    """Adds a delivery for a file that has been staged."""
    row = {"file_id": file_id, "staged_name": staged_name, "queued_at": at}
    connection.execute(outbox.insert().values(**row, state="staged", attempts=0))


def _deliveries(connection: Connection, *where: ColumnElement[bool]) -> list[Delivery]:
    query = select(outbox).join(files).where(*where).order_by(outbox.c.id)
    rows = [dict(row) for row in connection.execute(query).mappings()]
    return [Delivery(file=audit.by_id(connection, row.pop("file_id")), **row) for row in rows]


def staged(connection: Connection) -> list[Delivery]:
    """The deliveries whose files have yet to be moved to the local outbox."""
    return _deliveries(connection, outbox.c.state == "staged")


def to_push(connection: Connection, partner: str) -> list[Delivery]:
    """The deliveries still to be put in a partner's mailbox, stopped ones too, oldest first."""
    pending = outbox.c.state.in_(_TO_PUSH)
    return _deliveries(connection, pending, files.c.partner == partner, files.c.subject.is_(None))


def to_mail(connection: Connection) -> list[Delivery]:
    """The deliveries still to be sent by mail."""
    return _deliveries(connection, outbox.c.state == "waiting", files.c.subject.is_not(None))


def undelivered(connection: Connection) -> list[Delivery]:
    """Every delivery that has not finished."""
    return _deliveries(connection, outbox.c.state.in_(["staged", *_TO_PUSH]))


def stopped(connection: Connection) -> list[Delivery]:
    """The deliveries that wait for an operator."""
    return _deliveries(connection, outbox.c.state == "stopped")


def restart(connection: Connection, delivery: Delivery) -> None:
    """Queues a stopped delivery again, with all its tries before it."""
    update(connection, delivery, state="waiting", failures=None, cause=None)


def of_file(connection: Connection, file_id: int) -> list[Delivery]:
    """A file's deliveries, oldest first."""
    return _deliveries(connection, outbox.c.file_id == file_id)


def update(connection: Connection, delivery: Delivery, **values: object) -> None:
    """Sets columns of a delivery's row."""
    connection.execute(outbox.update().where(outbox.c.id == delivery.id).values(values))


def record_attempt(connection: Connection, delivery: Delivery, **outcome: object) -> None:
    """Counts an attempt, and sets the columns in `outcome`."""
    update(connection, delivery, attempts=outbox.c.attempts + 1, **outcome)


def record_delivery(connection: Connection, delivery: Delivery, at: datetime) -> None:
    """Counts the attempt that succeeded, and marks the file as delivered."""
    record_attempt(connection, delivery, state="delivered", last_error=None, delivered_at=at)


def refused_under(connection: Connection, name: str) -> list[FileRecord]:
    """Our files of that name which the centre refused."""
    refused = files.c.id.in_(select(refused_files.c.file_id))
    return audit.records(connection, files.c.name == name, refused)
