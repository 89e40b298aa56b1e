"""Frames into and out of the store. Their columns are integers or text."""

from contextlib import closing
from functools import lru_cache
from typing import Any

import polars as pl
from sqlalchemy import Connection, Select, String, Table, Text, cast, func, select

from gateway.store.engine import bulk, locks
from gateway.store.tables import wanted

_STAGE_ON_SQLITE = (
    f"INSERT INTO {wanted.name} (mprn, since) SELECT CAST(key AS INTEGER), value FROM json_each(?)"
)


def fetch_frame(
    connection: Connection, query: Select[Any], *, span: bulk.Span | None = None
) -> pl.DataFrame:
    """A query's rows, in no set order. Its values are written into the SQL: never a user's text.

    The database gives each column as one JSON array. That spares Python an object for each cell,
    and lets other threads run for the whole of the query. A column is Int64 unless SQLAlchemy knows
    it for text.
    """
    sql = bulk.sql_of(connection, _as_arrays(query, bulk.is_postgres(connection)), span=span)
    with closing(connection.connection.cursor()) as cursor:
        cursor.execute(sql, ())
        arrays = cursor.fetchone() or ()
    columns = []
    for (name, column), array in zip(query.selected_columns.items(), arrays, strict=True):
        dtype = pl.String if isinstance(column.type, String) else pl.Int64
        columns.append(pl.Series(name, [array or "[]"]).str.json_decode(pl.List(dtype)).item())
    return pl.DataFrame(dict(zip(query.selected_columns.keys(), columns, strict=True)))


@lru_cache(200)
def _as_arrays(query: Select[Any], postgres: bool) -> Select[Any]:
    columns = query.subquery().c
    arrays: list[Any] = [
        cast(func.json_agg(column), Text) if postgres else func.json_group_array(column)
        for column in columns
    ]
    return select(*arrays)


def insert_frame(
    connection: Connection, table: Table, frame: pl.DataFrame, *, long_statements: bool = False
) -> None:
    """Inserts those of a frame's columns that the table has. Its other columns are left NULL.

    `long_statements` is for a thread that inserts beside a busy one. SQLite frees the GIL for each
    statement, and after a short one the wait to get it back is longer than the work.
    """
    if frame.is_empty():
        return
    frame = frame[[name for name in frame.columns if name in table.c]]
    frame = frame.cast({pl.Boolean: pl.Int8})
    if bulk.is_postgres(connection):
        sql = bulk.copy_sql(table, tuple(frame.columns), connection.dialect)
        cursor: Any = connection.connection.cursor()
        with cursor, cursor.copy(f"{sql} (FORMAT csv)") as copy:
            copy.write(frame.write_csv(include_header=False, quote_style="non_numeric"))
        return
    # Binding is most of the cost, so a column with one value throughout is bound only once.
    first, *others = frame.get_columns()
    same = {c.name: c.item(0) for c in others if c.eq_missing(c.head(1)).all()}
    varying = [first, *(column for column in others if column.name not in same)]
    cells: list[Any] = [None] * (len(varying) * len(frame))
    for at, column in enumerate(varying):
        cells[at :: len(varying)] = column.to_list()
    names = [column.name for column in varying]
    bulk.insert_cells(connection, table, names, cells, same, long_statements=long_statements)


def stage_frame(connection: Connection, frame: pl.DataFrame) -> None:
    """Locks some points, and puts their `mprn` and `since` in the table that queries join."""
    hold_frame(connection, frame)
    bulk.empty(connection, wanted)
    if bulk.is_postgres(connection):
        insert_frame(connection, wanted, frame["mprn", "since"])
        return
    pairs = frame.select(pl.format('"{}":{}', "mprn", "since").str.join(",")).item()
    with closing(connection.connection.cursor()) as cursor:
        cursor.execute(_STAGE_ON_SQLITE, (f"{{{pairs}}}",))


def hold_frame(connection: Connection, frame: pl.DataFrame) -> None:
    """Locks the points in a frame's `mprn` until the transaction ends."""
    locks.hold_points(connection, frame["mprn"])
