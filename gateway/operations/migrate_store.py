"""Moves a home's store from SQLite to PostgreSQL."""

from contextlib import closing
from dataclasses import replace
from pathlib import Path

from gateway.config.settings import load_settings
from gateway.errors import UsageError
from gateway.home import Home, store_of
from gateway.models.clock import Clock
from gateway.models.progress import Progress
from gateway.service.run import exclusive_runner
from gateway.store.copy_database import Copied, copy_tables
from gateway.store.database import Database


def migrate_store(root: Path, url: str | None, progress: Progress) -> tuple[str, list[Copied]]:
    """Copies the store to `url`, and returns the target's name and the tables copied.

    With no URL, gateway.toml names the target already, and the source is gateway.db.
    """
    settings = load_settings(root)
    if isinstance(named := store_of(settings), str):
        url = url or named
        settings = replace(settings, gateway=settings.gateway.model_copy(update={"database": None}))
    if url is None:
        raise UsageError("give the PostgreSQL database's URL, or set gateway.database to it")
    with (
        closing(Database(url)) as target,
        Home.open(root, Clock(), settings) as home,
        exclusive_runner(home),
    ):
        target.upgrade()
        with home.database.writing() as source, target.writing() as copy:
            return target.name, copy_tables(source, copy, progress)
