"""Reference data: calorific values and meter models."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, Table, select

from gateway.models.clock import Day
from gateway.models.register import MeterModel
from gateway.store import stale, tables
from gateway.store.engine import bulk


class CalorificValue(NamedTuple):
    """An LDZ's calorific value for a gas day."""

    ldz: str
    day: Day
    cv: int  # CV_PLACES
    generated: str | None  # the publisher's ISO time, where the file gave one
    file_id: int
    line: int


def calorific_values(connection: Connection, ldz: str) -> dict[Day, CalorificValue]:
    """An LDZ's calorific values, by day."""
    table = tables.calorific_values
    rows = connection.execute(select(table).where(table.c.ldz == ldz)).mappings()
    return {row["day"]: CalorificValue(**row) for row in rows}


def cv_by_day(connection: Connection, ldz: str) -> dict[Day, int]:
    """An LDZ's calorific values, without the files that they came from. It is much quicker."""
    columns = tables.calorific_values.c
    query = select(columns.day, columns.cv).where(columns.ldz == ldz)
    return {day: cv for day, cv in connection.execute(query).all()}  # noqa: C416 - for mypy


def has_calorific_values(connection: Connection, ldz: str) -> bool:
    """Whether an LDZ has a calorific value for any day."""
    columns = tables.calorific_values.c
    return connection.scalar(select(columns.day).where(columns.ldz == ldz).limit(1)) is not None


def put_calorific_values(
    connection: Connection,
    rows: Sequence[CalorificValue],
    *,
    replacing: Sequence[CalorificValue],
    file_id: int,
) -> None:
    """Stores values, and keeps those in `replacing` as superseded by the file."""
    put(connection, tables.calorific_values, rows, replacing, file_id)


def meter_models(connection: Connection) -> list[MeterModel]:
    """Every loaded meter model, in key order."""
    return sorted(
        MeterModel(**row) for row in connection.execute(select(tables.meter_models)).mappings()
    )


def put_meter_models(
    connection: Connection,
    rows: Sequence[MeterModel],
    *,
    replacing: Sequence[MeterModel],
    file_id: int,
) -> None:
    """Stores models, and keeps those in `replacing` as superseded by the file."""
    put(connection, tables.meter_models, rows, replacing, file_id)


def put(
    connection: Connection,
    table: Table,
    rows: Sequence[tuple[Any, ...]],
    replacing: Sequence[tuple[Any, ...]],
    file_id: int,
) -> None:
    """Inserts rows, moves those in `replacing` to the superseded table, and notes stale days."""
    bulk.insert(connection, tables.superseded[table.name], [(*row, file_id) for row in replacing])
    bulk.delete(connection, table, replacing)
    bulk.insert(connection, table, rows)
    stale.note(connection, {table.name: (replacing, rows)})
