"""Many rows at a time, through the driver's own cursor.

SQLAlchemy writes each statement for the database in use. Its handling of each row would cost
more than the database does, so rows are plain tuples of integers, text and None.
"""

from collections import deque
from collections.abc import Sequence
from contextlib import closing
from functools import cache, lru_cache, reduce
from importlib import import_module
from itertools import repeat
from operator import iconcat
from typing import Any, TypeVar

from sqlalchemy import (
    ColumnElement,
    Connection,
    Dialect,
    Select,
    Table,
    literal_column,
)
from sqlalchemy.schema import CreateTable

Row = TypeVar("Row", bound=tuple[Any, ...])

Span = tuple[int, int]  # the first and last MPRN of some supply points

_FIRST, _LAST = "first_of_span", "last_of_span"
_ROWS_TO_A_STATEMENT = 40
_ROWS_TO_A_LONG_STATEMENT = 2_000  # a connection keeps many statements, at a megabyte or two each
_MOST_PARAMETERS = 32_766  # SQLite's default limit


def rows(
    connection: Connection, query: Select[Any], *, constant: bool = True, span: Span | None = None
) -> list[Any]:
    """A query's rows as sorted tuples. Its values are written into the SQL: never a user's text."""
    sql = sql_of(connection, query, constant=constant, span=span)
    with closing(connection.connection.cursor()) as cursor:
        cursor.execute(sql, ())  # with no parameters at all, a doubled % would stay doubled
        return sorted(map(tuple, cursor.fetchall()))


def sql_of(
    connection: Connection, query: Select[Any], *, constant: bool = True, span: Span | None = None
) -> str:
    """A query with its values written in. A `constant` one is compiled only once."""
    sql = (_kept_literal if constant else _literal)(query, connection.dialect)
    return sql.replace(_FIRST, f"{span[0]:d}").replace(_LAST, f"{span[1]:d}") if span else sql


def fetch(connection: Connection, query: Select[Any], row_type: type[Row], **how: Any) -> list[Row]:
    """A query's rows as `row_type`, whose fields must be the query's columns in order."""
    return list(map(tuple.__new__, repeat(row_type), rows(connection, query, **how)))


def in_span(mprn: ColumnElement[int]) -> ColumnElement[bool]:
    """For a query that is compiled once, and given a `span` each time that it is run."""
    return mprn.between(literal_column(_FIRST), literal_column(_LAST))


def insert(connection: Connection, table: Table, rows: Sequence[tuple[Any, ...]]) -> None:
    """Inserts rows whose fields are the table's columns, in order."""
    if not rows:
        return
    if is_postgres(connection):
        cursor: Any = connection.connection.cursor()
        with (
            cursor,
            cursor.copy(copy_sql(table, tuple(table.c.keys()), connection.dialect)) as copy,
        ):
            deque(map(copy.write_row, rows), 0)
        return
    cells: list[Any] = reduce(iconcat, rows, [])
    names, same = list(table.c.keys()), {}
    # Binding is most of the cost, so a column with one value throughout is bound only once.
    for at in reversed(range(len(names))):
        width, value = len(names), cells[at]
        if width > 1 and value == cells[at - width] and cells[at::width].count(value) == len(rows):
            same[names.pop(at)] = value
            del cells[at::width]
    insert_cells(connection, table, names, cells, same)


def insert_cells(
    connection: Connection,
    table: Table,
    names: Sequence[str],
    cells: list[Any],
    same: dict[str, Any],
    *,
    long_statements: bool = False,
) -> None:
    """For SQLite. `cells` has each row's values of `names` in turn, and `same` is in every row."""
    same = {name: value for name, value in same.items() if value is not None}
    shared = list(same.values())
    # Many rows to a statement spare the driver's work for each, and SQLite's.
    counts = [_ROWS_TO_A_STATEMENT, 1]
    if long_statements:
        most = (_MOST_PARAMETERS - len(shared)) // len(names)
        counts.insert(0, min(_ROWS_TO_A_LONG_STATEMENT, most))
    for count in counts:
        size = count * len(names)
        whole = len(cells) - len(cells) % size
        if whole:
            sql = _insert(table.name, tuple(same), tuple(names), count)
            _many(connection, sql, (shared + cells[at : at + size] for at in range(0, whole, size)))
            del cells[:whole]


def ensure(connection: Connection, table: Table, **values: object) -> None:
    """Inserts a row unless its key is held, even by a transaction that has not yet committed."""
    # Imported here, as the dialect that is not in use is slow to import.
    dialect = import_module(f"sqlalchemy.dialects.{connection.dialect.name}")
    connection.execute(dialect.insert(table).values(values).on_conflict_do_nothing())


def is_postgres(connection: Connection) -> bool:
    """Whether the connection is to PostgreSQL rather than SQLite."""
    return connection.dialect.name == "postgresql"


def delete(connection: Connection, table: Table, rows: Sequence[tuple[Any, ...]]) -> None:
    """Deletes by the rows' leading fields, which are the table's key."""
    if rows:
        width = len(table.primary_key)
        _many(connection, _delete(table, connection.dialect), (row[:width] for row in rows))


def empty(connection: Connection, temporary: Table) -> None:
    """Makes a temporary table ready for new rows."""
    with closing(connection.connection.cursor()) as cursor:
        for sql in _emptying(temporary, connection.dialect):
            cursor.execute(sql)


def _many(connection: Connection, sql: str, rows: Any) -> None:
    with closing(connection.connection.cursor()) as cursor:
        cursor.executemany(sql, rows)


def _literal(query: Select[Any], dialect: Dialect) -> str:
    return str(query.compile(dialect=dialect, compile_kwargs={"literal_binds": True}))


_kept_literal = lru_cache(200)(_literal)


@lru_cache(500)
def _insert(table: str, same: tuple[str, ...], names: tuple[str, ...], count: int) -> str:
    """For SQLite. OR FAIL spares it a journal for each statement: any failure ends them all."""
    columns = ", ".join(f'"{name}"' for name in (*same, *names))
    marks = [f"?{number}" for number in range(1, len(same) + 1)] + ["?"] * len(names)
    values = ", ".join([f"({', '.join(marks)})"] * count)
    return f'INSERT OR FAIL INTO "{table}" ({columns}) VALUES {values}'


@cache
def copy_sql(table: Table, names: tuple[str, ...], dialect: Dialect) -> str:
    """For PostgreSQL. The columns are named, since a migration can only add one at the end."""
    preparer = dialect.identifier_preparer
    columns = ", ".join(map(preparer.quote, names))
    return f"COPY {preparer.format_table(table)} ({columns}) FROM STDIN"


@cache
def _emptying(table: Table, dialect: Dialect) -> tuple[str, str]:
    create = CreateTable(table, if_not_exists=True)
    # Rows that PostgreSQL deletes stay in the way until the transaction ends.
    clear = "TRUNCATE" if dialect.name == "postgresql" else "DELETE FROM"
    return str(create.compile(dialect=dialect)), f"{clear} {table.name}"


@cache
def _delete(table: Table, dialect: Dialect) -> str:
    mark, quote = "%s" if dialect.name == "postgresql" else "?", dialect.identifier_preparer.quote
    keys = " AND ".join(f"{quote(column.name)} = {mark}" for column in table.primary_key)
    return f"DELETE FROM {quote(table.name)} WHERE {keys}"
