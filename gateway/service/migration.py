"""Moves a home's store from SQLite to PostgreSQL."""

from contextlib import closing
from dataclasses import replace
from pathlib import Path

from gateway.config.settings import load_settings
from gateway.errors import UsageError
from gateway.models.clock import Clock
from gateway.models.progress import Progress
from gateway.service.home import Home, store_of
from gateway.service.run import sole_runner
from gateway.store.database import Database
from gateway.store.transfer import Copied, copy_tables


def migrate_store(root: Path, url: str | None, progress: Progress) -> tuple[str, list[Copied]]:
    """With no URL, gateway.toml names the target already, and the source is gateway.db."""
    settings = load_settings(root)
    if isinstance(named := store_of(settings), str):
        url = url or named
        settings = replace(settings, gateway=settings.gateway.model_copy(update={"database": None}))
    if url is None:
        raise UsageError("give the PostgreSQL database's URL, or set gateway.database to it")
    with (
        closing(Database(url)) as target,
        Home.open(root, Clock(), settings) as home,
        sole_runner(home),
    ):
        target.upgrade()
        with home.database.writing() as source, target.writing() as copy:
            return target.name, copy_tables(source, copy, progress)
