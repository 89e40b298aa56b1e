"""Tables of reference data whose rows are keyed by a name, such as an LDZ, and then a day."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from sqlalchemy import Connection, Table, select

from gateway.models.clock import FOREVER, Day
from gateway.models.reference import EntryFlow
from gateway.store import reference, tables

Row = TypeVar("Row", bound=tuple[Any, ...])

_TABLES: dict[type[Any], Table] = {EntryFlow: tables.entry_flows}


def rows_of(
    connection: Connection,
    kind: type[Row],
    names: Iterable[str] | None = None,
    first: Day = 0,
    last: Day = FOREVER,
) -> list[Row]:
    table = _TABLES[kind]
    query = select(table).where(table.c.day.between(first, last))
    if names is not None:
        query = query.where(table.c[0].in_(set(names)))
    return sorted(tuple.__new__(kind, row) for row in connection.execute(query))


def key_width(kind: type[Any]) -> int:
    return len(_TABLES[kind].primary_key)


def put_rows(
    connection: Connection, rows: Sequence[Any], replacing: Sequence[Any], file_id: int
) -> None:
    if rows:
        reference.put(connection, _TABLES[type(rows[0])], rows, replacing, file_id)
