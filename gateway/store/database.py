"""Opens the store, brings its schema up to date, and hands out transactions."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, create_engine, event, inspect, text
from sqlalchemy.exc import DBAPIError

from gateway.errors import GatewayError, UsageError
from gateway.store.bulk import Catcher

__all__ = ["Connection", "Database", "StoreError", "attempt", "location"]

REVISION = "0001"
_MIGRATIONS = Path(__file__).with_name("migrations")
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


class StoreError(GatewayError):
    """The database cannot be used just now. The work in hand is not at fault, and can wait."""


class Database:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._engine = create_engine(
            URL.create("sqlite", database=str(path)),
            connect_args={"timeout": _WAIT_FOR_WRITER_SECONDS},
            hide_parameters=True,
        )
        event.listen(self._engine, "connect", _configure)
        event.listen(self._engine, "begin", _begin)

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One consistent view, which waits for no writer."""
        with self._translated(), self._engine.connect() as connection:
            yield connection

    @contextmanager
    def writing(self, *, beside: bool = False) -> Iterator[Connection]:
        """A transaction, committed unless the block raises. There is one writer at a time."""
        with (
            self._translated(),
            _collector_paused(),
            self._engine.connect().execution_options(writes=True) as connection,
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
        yield True

    def upgrade(self) -> None:
        """Applies the migrations that the store lacks, all or none."""
        with self.reading() as connection:
            known = inspect(connection).has_table("alembic_version")
            query = text("SELECT version_num FROM alembic_version")
            held = connection.scalar(query) if known else None
        if held == REVISION:
            return
        if held is not None and held > REVISION:
            raise UsageError(f"{self.path} was written by a newer release: upgrade the gateway")
        from alembic import command, config  # slow to import, and seldom needed

        settings = config.Config()
        settings.set_main_option("script_location", str(_MIGRATIONS).replace("%", "%%"))
        with self.writing() as connection:
            settings.attributes["connection"] = connection
            command.upgrade(settings, "head")

    @contextmanager
    def _translated(self) -> Iterator[None]:
        driver: Any = self._engine.dialect.loaded_dbapi
        try:
            yield
        except (DBAPIError, driver.DatabaseError) as error:
            cause = error.orig if isinstance(error, DBAPIError) else error
            if isinstance(cause, driver.OperationalError) or type(cause) is driver.DatabaseError:
                raise StoreError(f"{self.path}: {cause}") from error
            raise


def location(connection: Connection) -> Path:
    """What another process needs to open the same store."""
    return Path(connection.engine.url.database or "")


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


def _configure(driver_connection: Any, record: Any) -> None:
    Catcher(driver_connection, record.info)
    driver_connection.isolation_level = None  # _begin starts transactions, not the driver
    for pragma in _PRAGMAS:
        driver_connection.execute(f"PRAGMA {pragma}")


def _begin(connection: Connection) -> None:
    writes = connection.get_execution_options().get("writes")
    connection.exec_driver_sql("BEGIN IMMEDIATE" if writes else "BEGIN")
