"""What is particular to SQLite: one file, and one writer at a time."""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event

_WAIT_FOR_WRITER_SECONDS = 900  # longer than the largest file takes
_GIVE_WAY_SECONDS = 1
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
    if connection.get_execution_options().get("mode") not in ("alone", "concurrent"):
        connection.exec_driver_sql("BEGIN")
        return
    with _folder_of(Path(connection.engine.url.database or "")) as folder:
        fcntl.flock(folder, fcntl.LOCK_SH)  # shows `let_writers_in` that this one waits
        connection.exec_driver_sql("BEGIN IMMEDIATE")


def let_writers_in(path: Path) -> None:
    """Waits, for a second at most, until each writer that is waiting for the store has begun.

    SQLite has no queue: a waiting writer sleeps and tries again, so would hardly ever get in
    between transactions that follow one another closely.
    """
    deadline = time.monotonic() + _GIVE_WAY_SECONDS
    with _folder_of(path) as folder:
        while time.monotonic() < deadline:
            with suppress(BlockingIOError):
                fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return
            time.sleep(0.005)


@contextmanager
def _folder_of(path: Path) -> Iterator[int]:
    # Not the file itself: closing any descriptor of that would drop SQLite's own locks.
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        yield folder
    finally:
        os.close(folder)
