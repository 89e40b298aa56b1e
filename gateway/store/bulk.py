"""Many rows at a time, through the driver's own cursor.

SQLAlchemy writes each statement for the database in use. Its handling of each row would cost
more than the database does, so rows are plain tuples of integers, text and None.
"""

from collections.abc import Sequence
from contextlib import closing
from functools import cache
from itertools import repeat
from operator import itemgetter
from typing import Any, TypeVar

from sqlalchemy import Connection, Dialect, Select, Table, bindparam

Row = TypeVar("Row", bound=tuple[Any, ...])


def fetch(connection: Connection, query: Select[Any], row_type: type[Row]) -> list[Row]:
    """The rows of a constant query, sorted."""
    with closing(connection.connection.cursor()) as cursor:
        cursor.execute(_literal(query, connection.dialect))
        rows = list(map(tuple.__new__, repeat(row_type), cursor.fetchall()))
    rows.sort()
    return rows


def insert(connection: Connection, table: Table, rows: Sequence[tuple[Any, ...]]) -> None:
    """Inserts rows whose fields are the table's columns, in order."""
    if not rows:
        return
    # Binding None is slow in sqlite3, so columns that are empty throughout are left out.
    used = tuple(
        at
        for at, first in enumerate(rows[0])
        if first is not None or set(map(itemgetter(at), rows)) != {None}
    )
    _many(connection, _insert(table, used, connection.dialect), map(itemgetter(*used), rows))


def delete(connection: Connection, table: Table, rows: Sequence[tuple[Any, ...]]) -> None:
    """Deletes by the rows' leading fields, which are the table's key."""
    if rows:
        width = len(table.primary_key)
        _many(connection, _delete(table, connection.dialect), (row[:width] for row in rows))


def _many(connection: Connection, sql: str, rows: Any) -> None:
    with closing(connection.connection.cursor()) as cursor:
        cursor.executemany(sql, rows)


@cache
def _literal(query: Select[Any], dialect: Dialect) -> str:
    return str(query.compile(dialect=dialect, compile_kwargs={"literal_binds": True}))


@cache
def _insert(table: Table, used: tuple[int, ...], dialect: Dialect) -> str:
    names = [table.c[at].name for at in used]
    return str(table.insert().inline().compile(dialect=dialect, column_keys=names))


@cache
def _delete(table: Table, dialect: Dialect) -> str:
    keys = (column == bindparam(column.name) for column in table.primary_key)
    return str(table.delete().where(*keys).compile(dialect=dialect))
