"""Spares the tests costs that a real gateway pays once, or that only matter in a power cut."""

import os
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory
from types import ModuleType

from sqlalchemy import URL

from gateway.store.engine import postgres, sqlite

MEMORY = Path("/dev/shm")
ROOM_NEEDED = 2 << 30  # a container's default of 64 MB is too small


def share_compiled_sql() -> None:
    """Makes every later SQLite engine in this process reuse the statements that another compiled.

    Each command opens an engine, and the tests run thousands of commands in one process.
    """
    with TemporaryDirectory() as folder:
        _share(sqlite, Path(folder, "first.db"))


def share_compiled_postgres_sql(url: str) -> None:
    """As `share_compiled_sql`. The URL is that of any database on a running server."""
    _share(postgres, postgres.parsed(url))


def _share(database: ModuleType, first_place: Path | URL) -> None:
    """SQLAlchemy keys compiled statements by the dialect object, so that is shared too."""
    open_engine = database.open_engine
    first = open_engine(first_place)
    first.connect().close()  # a dialect learns about the database on its first connection
    first.dispose()
    compiled = {}

    def open_sharing(place):
        engine = open_engine(place)
        engine.dialect = first.dialect
        engine.update_execution_options(compiled_cache=compiled)
        return engine

    database.open_engine = open_sharing


def keep_temporary_files_in_memory() -> None:
    """Puts `tmp_path` on a tmpfs, where fsync is free. Setting TMPDIR keeps it on a disk."""
    if "TMPDIR" in os.environ or not os.access(MEMORY, os.W_OK):
        return
    runs_programs = not os.statvfs(MEMORY).f_flag & os.ST_NOEXEC
    if runs_programs and shutil.disk_usage(MEMORY).free > ROOM_NEEDED:
        os.environ.setdefault("PYTEST_DEBUG_TEMPROOT", str(MEMORY))
