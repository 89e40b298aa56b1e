"""Copies the store as it stood at one moment, while it goes on being written."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import select

from gateway.store.database import Connection, Database, StoreError
from gateway.store.tables import files

_COMPANIONS = ("-wal", "-shm", "-journal")


def store_files(path: Path) -> set[Path]:
    """A store's file, and those that SQLite keeps beside it."""
    return {path, *(path.with_name(path.name + suffix) for suffix in _COMPANIONS)}


@contextmanager
def copying(database: Database, target: Path) -> Iterator[None]:
    """Keeps writers waiting for the block, then lets them go and copies what the block saw."""
    with database.reading() as view:
        with database.writing():
            view.execute(select(files.c.id).limit(1)).all()  # a first read fixes the view
            yield
        _copy(view, target)


def _copy(view: Connection, target: Path) -> None:
    source: Any = view.connection.driver_connection
    target.touch(0o600)
    try:
        with closing(sqlite3.connect(target)) as copy:
            source.backup(copy)
    except sqlite3.Error as error:
        raise StoreError(f"the store could not be copied to {target}: {error}") from error
