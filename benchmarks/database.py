"""Moves a prepared home to PostgreSQL, for the scenarios that take `--database`."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from benchmarks.home import Home
from benchmarks.measure import BenchmarkError, Usage

# Moves a home's store to an empty database, and returns what `migrate-store` used.
Move = Callable[[Home], Usage]


@contextmanager
def mover(database: str | None, runs: int = 1) -> Iterator[Move | None]:
    """None for SQLite. For `postgresql`, a server on loopback runs until the block ends."""
    if database in (None, "sqlite"):
        yield None
    elif database == "postgresql":
        from tests.support import postgres  # needs the development packages

        with postgres.running(durable=True) as server:
            yield lambda home: _move(home, server.only_database())
    elif runs > 1:
        raise BenchmarkError("a URL's database serves one run: give --database postgresql")
    else:
        yield lambda home: _move(home, str(database))


def _move(home: Home, url: str) -> Usage:
    config = home.path / "gateway.toml"
    config.write_text(config.read_text().replace("\n", f"\ndatabase = {json.dumps(url)}\n", 1))
    return home.gateway("migrate-store")
