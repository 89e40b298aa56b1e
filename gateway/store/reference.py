"""Reference data: calorific values and meter models."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, Table, select

from gateway.models.clock import Day
from gateway.models.register import MeterModel
from gateway.store import bulk, stale, tables


class CalorificValue(NamedTuple):
    ldz: str
    day: Day
    cv: int  # CV_PLACES
    generated: str | None  # the publisher's ISO time, where the file gave one
    file_id: int
    line: int


def calorific_values(connection: Connection, ldz: str) -> dict[Day, CalorificValue]:
    table = tables.calorific_values
    rows = connection.execute(select(table).where(table.c.ldz == ldz))
    return {row.day: CalorificValue(*row) for row in rows}


def put_calorific_values(
    connection: Connection,
    rows: Sequence[CalorificValue],
    *,
    replacing: Sequence[CalorificValue],
    file_id: int,
) -> None:
    put(connection, tables.calorific_values, rows, replacing, file_id)


def meter_models(connection: Connection) -> list[MeterModel]:
    return sorted(MeterModel(*row) for row in connection.execute(select(tables.meter_models)))


def put_meter_models(
    connection: Connection,
    rows: Sequence[MeterModel],
    *,
    replacing: Sequence[MeterModel],
    file_id: int,
) -> None:
    put(connection, tables.meter_models, rows, replacing, file_id)


def put(
    connection: Connection,
    table: Table,
    rows: Sequence[tuple[Any, ...]],
    replacing: Sequence[tuple[Any, ...]],
    file_id: int,
) -> None:
    bulk.insert(connection, tables.superseded[table.name], [(*row, file_id) for row in replacing])
    bulk.delete(connection, table, replacing)
    bulk.insert(connection, table, rows)
    stale.note(connection, {table.name: (replacing, rows)})
