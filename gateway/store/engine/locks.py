"""Row locks, by which workers share PostgreSQL. SQLite has one writer, and needs none."""

from collections.abc import Iterable

from sqlalchemy import Connection, select

from gateway.store.engine import bulk
from gateway.store.tables import turns


def _is_concurrent(connection: Connection) -> bool:
    mode = connection.get_execution_options().get("mode")
    return mode == "concurrent" and bulk.is_postgres(connection)


def try_lock(connection: Connection, name: str) -> bool:
    """Whether the name's row was free. If it was, it is held until the transaction ends."""
    row = select(turns).filter_by(name=name)
    if connection.scalar(row) is None:
        bulk.ensure(connection, turns, name=name)
        connection.commit()
    return connection.scalar(row.with_for_update(skip_locked=True)) is not None


def hold(connection: Connection, name: str) -> None:
    """Waits for any other transaction that holds the name, and then holds it."""
    if _is_concurrent(connection):
        bulk.ensure(connection, turns, name=name)
        connection.execute(select(turns).filter_by(name=name).with_for_update())


def hold_points(connection: Connection, mprns: Iterable[int]) -> None:
    """Until the transaction ends, so that two files that touch a point cannot interleave."""
    if _is_concurrent(connection):
        connection.exec_driver_sql(
            "SELECT count(*) FROM (SELECT 1 FROM sites WHERE mprn = ANY(%s::bigint[]) "
            "ORDER BY mprn FOR UPDATE) AS held",
            (f"{{{','.join(map(str, mprns))}}}",),
        )


def hold_range(connection: Connection, run: int, span: bulk.Span) -> None:
    """Until the transaction ends, so that two workers cannot both save a range of a job's run."""
    if _is_concurrent(connection):
        connection.exec_driver_sql(
            "SELECT pg_advisory_xact_lock(%s::int, %s::int)", (run, span[0] % 2**31)
        )
