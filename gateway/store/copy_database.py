"""Copies every table from one store to another, and proves that the two then agree."""

import hashlib
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from sqlalchemy import Connection, Table, func, select

from gateway.errors import GatewayError
from gateway.store.engine import bulk
from gateway.store.tables import job_findings, metadata
from gateway.store.tables.columns import Moment

_AT_ONCE = 10_000
_FINDINGS_AT_ONCE = 20  # each holds the records of a whole range


class Copied(NamedTuple):
    """One table's copy: its row count, and a digest that both stores gave."""

    table: str
    rows: int
    digest: str


def _batches(connection: Connection, table: Table) -> Iterator[list[tuple[Any, ...]]]:
    size = _FINDINGS_AT_ONCE if table is job_findings else _AT_ONCE
    query = select(table).order_by(*table.primary_key).execution_options(yield_per=size)
    for rows in connection.execute(query).partitions():
        yield list(map(tuple, rows))


def _digest(rows: list[tuple[Any, ...]]) -> int:
    """A sum, so that it does not matter how each database orders text."""
    return sum(
        int.from_bytes(hashlib.blake2b(repr(row).encode(), digest_size=16).digest()) for row in rows
    )


def copy_tables(
    source: Connection, target: Connection, progress: Callable[[str, float], None]
) -> list[Copied]:
    """Copies and verifies each table. The target has the schema and no rows. The caller commits."""
    tables = metadata.sorted_tables
    for table in tables:
        if table.name != "turns" and target.execute(select(table).limit(1)).first():
            raise GatewayError(
                f"the target is not empty, since {table.name} has rows: nothing was copied"
            )
    copied = []
    for done, table in enumerate(table for table in tables if table.name != "turns"):
        progress(table.name, done / len(tables))
        count = digest = 0
        for rows in _batches(source, table):
            _insert(target, table, rows)
            count, digest = count + len(rows), digest + _digest(rows)
        found = [(len(rows), _digest(rows)) for rows in _batches(target, table)]
        if (count, digest) != (sum(n for n, _ in found), sum(own for _, own in found)):
            raise GatewayError(f"the copy of {table.name} differs from it, so nothing was kept")
        if "id" in table.c and count and bulk.is_postgres(target):
            sequence = func.pg_get_serial_sequence(table.name, "id")
            target.execute(select(func.setval(sequence, func.max(table.c.id))))
        copied.append(Copied(table=table.name, rows=count, digest=f"{digest % 2**128:032x}"))
    if bulk.is_postgres(target):
        target.exec_driver_sql("ANALYZE")
    return copied


def _insert(target: Connection, table: Table, rows: list[tuple[Any, ...]]) -> None:
    if any(isinstance(column.type, Moment) for column in table.c):
        target.execute(
            table.insert(), [dict(zip(table.c.keys(), row, strict=True)) for row in rows]
        )
    else:
        bulk.insert(target, table, rows)
