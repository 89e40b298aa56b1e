"""The outbox: what is still to be handed to a partner, and the generations sent."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from sqlalchemy import Connection, select

from gateway.models.files import FileRecord
from gateway.store import audit
from gateway.store.tables import generations, outbox

_LAST_GENERATION = 999_999


@dataclass(frozen=True)
class Delivery:
    id: int
    file: FileRecord
    state: Literal["staged", "delivered"]
    staged_name: str
    attempts: int
    last_error: str | None
    delivered_at: datetime | None


def next_generation(connection: Connection, partner: str, environment: str, file_type: str) -> int:
    series = {"partner": partner, "environment": environment, "file_type": file_type}
    step = (
        generations.update()
        .filter_by(**series)
        .values(generation=generations.c.generation % _LAST_GENERATION + 1)
        .returning(generations.c.generation)
    )
    generation: int | None = connection.scalar(step)
    if generation is None:
        connection.execute(generations.insert().values(**series, generation=1))
    return generation or 1


def queue(connection: Connection, file_id: int, staged_name: str) -> None:
    row = {"file_id": file_id, "staged_name": staged_name, "state": "staged", "attempts": 0}
    connection.execute(outbox.insert().values(row))


def undelivered(connection: Connection) -> list[Delivery]:
    query = select(outbox).where(outbox.c.state == "staged").order_by(outbox.c.id)
    rows = [dict(row) for row in connection.execute(query).mappings()]
    return [Delivery(file=audit.by_id(connection, row.pop("file_id")), **row) for row in rows]


def record_attempt(connection: Connection, delivery: Delivery, **outcome: object) -> None:
    change = outbox.update().where(outbox.c.id == delivery.id)
    connection.execute(change.values(attempts=outbox.c.attempts + 1, **outcome))
