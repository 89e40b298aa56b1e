"""What is particular to SQLite: one file, and one writer at a time."""

from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event

_WAIT_FOR_WRITER_SECONDS = 900  # longer than the largest file takes
_PRAGMAS = (
    "page_size=16384",
    "journal_mode=WAL",
    "synchronous=FULL",
    "foreign_keys=ON",
    "secure_delete=OFF",
    "cache_size=-16000",
    f"journal_size_limit={64 << 20}",
)


def open_engine(path: Path) -> Engine:
    """An engine whose writing transactions take SQLite's write lock as they begin."""
    engine = create_engine(
        URL.create("sqlite", database=str(path)),
        connect_args={"timeout": _WAIT_FOR_WRITER_SECONDS},
        max_overflow=-1,  # each mailbox's thread may hold one while it waits to write
        hide_parameters=True,
    )
    event.listen(engine, "connect", _configure)
    event.listen(engine, "begin", _begin)
    return engine


def _configure(driver_connection: Any, record: Any) -> None:
    driver_connection.isolation_level = None  # _begin starts transactions, not the driver
    for pragma in _PRAGMAS:
        driver_connection.execute(f"PRAGMA {pragma}")


def _begin(connection: Connection) -> None:
    writes = connection.get_execution_options().get("mode") in ("alone", "concurrent")
    connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")
