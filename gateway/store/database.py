"""Opens the store, brings its schema up to date, and hands out transactions."""

import gc
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, inspect, text
from sqlalchemy.exc import DBAPIError, PendingRollbackError

from gateway.errors import GatewayError, UsageError
from gateway.store import locks, postgres, sqlite

__all__ = ["Connection", "Database", "StoreError", "attempt", "location"]

REVISION = "0001"
_MIGRATIONS = Path(__file__).with_name("migrations")


class StoreError(GatewayError):
    """The database cannot be used just now. The work in hand is not at fault, and can wait."""


class Database:
    def __init__(self, place: Path | str) -> None:
        """A SQLite file, or the URL of a PostgreSQL database."""
        self.path = place if isinstance(place, Path) else None
        self.is_shared = self.path is None
        if isinstance(place, Path):
            self.name, self._engine = str(place), sqlite.open_engine(place)
        else:
            url = postgres.parsed(place)
            self.name, self._engine = postgres.described(url), postgres.open_engine(url)

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def reading(self, *, latest: bool = False) -> Iterator[Connection]:
        """One consistent view, which waits for no writer. `latest` follows their commits."""
        with self._translated(), self._engine.connect() as connection:
            # Begun now, since a batch's query goes past SQLAlchemy and would not begin it.
            connection.execution_options(mode="latest" if latest else "view").begin()
            yield connection

    @contextmanager
    def writing(self, *, beside: bool = False) -> Iterator[Connection]:
        """A transaction, committed unless the block raises. It is the only writer.

        On PostgreSQL those that are `beside` run together, and lock the supply points they use.
        """
        mode = "beside" if beside else "alone"
        with (
            self._translated(),
            _collector_paused(),
            self._engine.connect().execution_options(mode=mode) as connection,
            connection.begin(),
        ):
            yield connection

    @contextmanager
    def rehearsing(self) -> Iterator[Connection]:
        """A transaction that is never committed."""
        with self.writing(beside=True) as connection:
            yield connection
            connection.rollback()

    @contextmanager
    def turn(self, name: str) -> Iterator[bool]:
        """Whether this process has a piece of work to itself. A process that dies gives it up."""
        if not self.is_shared:
            yield True
            return
        held = ExitStack()
        try:
            yield self._taken(held, name)
        finally:
            with suppress(StoreError):  # a lost connection has given it up already
                held.close()

    def _taken(self, held: ExitStack, name: str) -> bool:
        with self._translated():
            return locks.take_turn(held.enter_context(self.reading(latest=True)), name)

    def upgrade(self, *, create: bool = True) -> None:
        """Applies the migrations that the store lacks, all or none."""
        with self.reading() as connection:
            known = inspect(connection).has_table("alembic_version")
            query = text("SELECT version_num FROM alembic_version")
            held = connection.scalar(query) if known else None
        if held == REVISION:
            return
        if held is None and not create:
            raise UsageError(f"{self.name} is empty: run `gateway init`, or restore a backup")
        if held is not None and held > REVISION:
            raise UsageError(f"{self.name} was written by a newer release: upgrade the gateway")
        from alembic import command, config  # slow to import, and seldom needed

        settings = config.Config()
        settings.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
        with self.writing() as connection:
            settings.attributes["connection"] = connection
            command.upgrade(settings, "head")

    @contextmanager
    def _translated(self) -> Iterator[None]:
        driver: Any = self._engine.dialect.loaded_dbapi
        # A deadlock is operational too. A standby, after a failover, gives an internal error.
        passing = (
            driver.OperationalError,
            *(driver.InternalError, driver.InterfaceError) * self.is_shared,
        )
        try:
            yield
        except (DBAPIError, PendingRollbackError, driver.Error) as error:
            cause = error.orig if isinstance(error, DBAPIError) else error
            if (
                isinstance(cause, (*passing, PendingRollbackError))
                or type(cause) is driver.DatabaseError
            ):
                raise StoreError(f"{self.name}: {' '.join(str(cause).split())}") from error
            raise


def location(connection: Connection) -> Path | str:
    """What another process needs to open the same store."""
    url = connection.engine.url
    if connection.dialect.name == "sqlite":
        return Path(url.database or "")
    return url.render_as_string(hide_password=False)


@contextmanager
def attempt(connection: Connection, *, keep: bool = True) -> Iterator[None]:
    """Part of a transaction that is undone alone if it raises, or if it is not to be kept."""
    with connection.begin_nested() as savepoint:
        yield
        if not keep:
            savepoint.rollback()


@contextmanager
def _collector_paused() -> Iterator[None]:
    # Batches make millions of tuples and no cycles; looking for cycles would double the time.
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
