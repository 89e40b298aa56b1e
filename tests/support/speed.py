"""Spares the tests costs that a real gateway pays once, or that only matter in a power cut."""

import os
import shutil
from pathlib import Path

import pytest
from sqlalchemy import create_engine

from gateway.store.engine import sqlite

MEMORY = Path("/dev/shm")
ROOM_NEEDED = 2 << 30  # a container's default of 64 MB is too small


def share_compiled_sql(patch: pytest.MonkeyPatch) -> None:
    """Makes every SQLite engine in this process reuse the statements that another has compiled.

    Each command opens an engine, and the tests run thousands of commands in one process.
    SQLAlchemy keys compiled statements by the dialect object, so that is shared too.
    """
    first = create_engine("sqlite://")
    first.connect().close()  # a dialect learns about the database on its first connection
    first.dispose()
    compiled = {}
    open_engine = sqlite.open_engine

    def open_sharing(path):
        engine = open_engine(path)
        engine.dialect = first.dialect
        engine.update_execution_options(compiled_cache=compiled)
        return engine

    patch.setattr(sqlite, "open_engine", open_sharing)


def keep_temporary_files_in_memory() -> None:
    """Puts `tmp_path` on a tmpfs, where fsync is free. Setting TMPDIR keeps it on a disk."""
    if "TMPDIR" in os.environ or not os.access(MEMORY, os.W_OK):
        return
    runs_programs = not os.statvfs(MEMORY).f_flag & os.ST_NOEXEC
    if runs_programs and shutil.disk_usage(MEMORY).free > ROOM_NEEDED:
        os.environ.setdefault("PYTEST_DEBUG_TEMPROOT", str(MEMORY))
