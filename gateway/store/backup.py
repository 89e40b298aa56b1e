"""Copies the store as it stood at one moment, while it goes on being written."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import select

from gateway.models.progress import quietly
from gateway.store.copy_database import copy_tables
from gateway.store.database import Connection, Database, StoreError
from gateway.store.tables import files

_COMPANIONS = ("-wal", "-shm", "-journal")


def store_files(path: Path | None) -> set[Path]:
    """A store's file, and those that SQLite keeps beside it."""
    return {path.with_name(path.name + suffix) for suffix in ("", *_COMPANIONS)} if path else set()


@contextmanager
def copying(database: Database, target: Path) -> Iterator[None]:
    """Holds off writers during the block, then copies the store as the block saw it to `target`."""
    with database.reading() as view:
        with database.writing():
            view.execute(select(files.c.id).limit(1)).all()  # a first read fixes the view
            yield
        (_copy_rows if database.is_shared else _copy)(view, target)


def _copy_rows(view: Connection, target: Path) -> None:
    """A backup is a home that stands alone, so PostgreSQL's rows go into a SQLite file."""
    target.touch(0o600)
    with closing(Database(target)) as database:
        database.upgrade()
        with database.writing() as copy:
            copy_tables(view, copy, quietly)


def _copy(view: Connection, target: Path) -> None:
    source: Any = view.connection.driver_connection
    target.touch(0o600)
    try:
        with closing(sqlite3.connect(target)) as copy:
            source.backup(copy)
    except sqlite3.Error as error:
        raise StoreError(f"the store could not be copied to {target}: {error}") from error
