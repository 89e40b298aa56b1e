"""The outbox: what is still to be handed to a partner, and the generations sent."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from sqlalchemy import ColumnElement, Connection, select

from gateway.models.files import FileRecord
from gateway.store import audit, bulk
from gateway.store.tables import files, generations, outbox

_LAST_GENERATION = 999_999


@dataclass(frozen=True)
class Delivery:
    """`waiting` is in the local outbox, to be pushed. `renaming` is whole in the partner's
    mailbox under its temporary name, and may or may not have been given its own.
    """

    id: int
    file: FileRecord
    state: Literal["staged", "waiting", "renaming", "delivered"]
    staged_name: str  # unique, and the same on every attempt
    attempts: int
    last_error: str | None
    delivered_at: datetime | None
    queued_at: datetime | None


def next_generation(connection: Connection, partner: str, environment: str, file_type: str) -> int:
    series = {"partner": partner, "environment": environment, "file_type": file_type}
    bulk.ensure(connection, generations, **series, generation=0)
    step = generations.update().filter_by(**series).returning(generations.c.generation)
    following = generations.c.generation % _LAST_GENERATION + 1
    return int(connection.execute(step.values(generation=following)).scalar_one())


def queue(connection: Connection, file_id: int, staged_name: str, at: datetime) -> None:
    row = {"file_id": file_id, "staged_name": staged_name, "queued_at": at}
    connection.execute(outbox.insert().values(**row, state="staged", attempts=0))


def _deliveries(connection: Connection, *where: ColumnElement[bool]) -> list[Delivery]:
    query = select(outbox).join(files).where(*where).order_by(outbox.c.id)
    rows = [dict(row) for row in connection.execute(query).mappings()]
    return [Delivery(file=audit.by_id(connection, row.pop("file_id")), **row) for row in rows]


def staged(connection: Connection) -> list[Delivery]:
    return _deliveries(connection, outbox.c.state == "staged")


def to_push(connection: Connection, partner: str) -> list[Delivery]:
    pending = outbox.c.state.in_(["waiting", "renaming"])
    return _deliveries(connection, pending, files.c.partner == partner, files.c.subject.is_(None))


def to_mail(connection: Connection) -> list[Delivery]:
    return _deliveries(connection, outbox.c.state == "waiting", files.c.subject.is_not(None))


def undelivered(connection: Connection) -> list[Delivery]:
    return _deliveries(connection, outbox.c.state.in_(["staged", "waiting", "renaming"]))


def of_file(connection: Connection, file_id: int) -> list[Delivery]:
    return _deliveries(connection, outbox.c.file_id == file_id)


def update(connection: Connection, delivery: Delivery, **values: object) -> None:
    connection.execute(outbox.update().where(outbox.c.id == delivery.id).values(values))


def record_attempt(connection: Connection, delivery: Delivery, **outcome: object) -> None:
    update(connection, delivery, attempts=outbox.c.attempts + 1, **outcome)


def record_delivery(connection: Connection, delivery: Delivery, at: datetime) -> None:
    record_attempt(connection, delivery, state="delivered", last_error=None, delivered_at=at)
