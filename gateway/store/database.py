"""Opens the store, brings its schema up to date, and hands out transactions."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, inspect, text
from sqlalchemy.exc import DBAPIError, PendingRollbackError

from gateway.errors import GatewayError, UsageError
from gateway.store.engine import garbage, locks, outages, postgres, sqlite

__all__ = [
    "Connection",
    "Database",
    "StoreBusyError",
    "StoreError",
    "location",
    "savepoint",
    "second_connection",
]

REVISION = "0012"
_MIGRATIONS = Path(__file__).with_name("migrations")


class StoreError(GatewayError):
    """The database cannot be used just now. The work in hand can wait, and be tried again."""

    @property
    def is_outage(self) -> bool:
        """Whether the store is down, full or busy. If not, the work in hand may be at fault."""
        cause = self.__cause__
        cause = cause.orig if isinstance(cause, DBAPIError) else cause
        return cause is None or isinstance(cause, PendingRollbackError) or outages.is_outage(cause)


class StoreBusyError(StoreError):
    """Another writer is at work, and the caller chose not to wait for it."""


class Database:
    """A SQLite or PostgreSQL store."""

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
        """Closes the pooled connections."""
        self._engine.dispose()

    @contextmanager
    def reading(self, *, latest: bool = False) -> Iterator[Connection]:
        """A consistent view that waits for no writer. With `latest`, it sees later commits too."""
        with self._raising_store_errors(), self._engine.connect() as connection:
            # Begun now, since a batch's query goes past SQLAlchemy and would not begin it.
            connection.execution_options(mode="latest" if latest else "view").begin()
            yield connection

    @contextmanager
    def writing(self, *, concurrent: bool = False, wait: bool = True) -> Iterator[Connection]:
        """A transaction, committed unless the block raises. Other writers wait for it.

        On PostgreSQL, `concurrent` transactions run together, and lock the supply points they use.
        Any other waits there to be alone, or without `wait` raises StoreBusyError.
        """
        only_if_free = self.is_shared and not (concurrent or wait)
        mode = "concurrent" if concurrent else "alone if free" if only_if_free else "alone"
        with (
            self._raising_store_errors(),
            garbage.collector_paused(),
            self._engine.connect().execution_options(mode=mode) as connection,
            connection.begin(),
        ):
            if only_if_free and not postgres.try_alone(connection):
                raise StoreBusyError(f"{self.name}: another writer is at work")
            yield connection

    def let_writers_in(self) -> None:
        """Called between one short transaction and the next, so that no other writer starves."""
        if self.path:
            sqlite.let_writers_in(self.path)

    @contextmanager
    def dry_run(self) -> Iterator[Connection]:
        """A transaction that is never committed."""
        with self.writing(concurrent=True) as connection:
            yield connection
            connection.rollback()

    @contextmanager
    def lock(self, name: str) -> Iterator[bool]:
        """Tries for a named lock, and yields whether it was free. A dead process releases it."""
        if not self.is_shared:
            yield True
            return
        held = ExitStack()
        try:
            yield self._try_lock(held, name)
        finally:
            with suppress(StoreError):  # a lost connection has given it up already
                held.close()

    def _try_lock(self, held: ExitStack, name: str) -> bool:
        with self._raising_store_errors():
            return locks.try_lock(held.enter_context(self.reading(latest=True)), name)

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
    def _raising_store_errors(self) -> Iterator[None]:
        driver: Any = self._engine.dialect.loaded_dbapi
        # A deadlock is operational too. A standby, after a failover, gives an internal error.
        transient = [driver.OperationalError]
        if self.is_shared:
            transient += [driver.InternalError, driver.InterfaceError]
        try:
            yield
        except (DBAPIError, PendingRollbackError, driver.Error) as error:
            cause = error.orig if isinstance(error, DBAPIError) else error
            if (
                isinstance(cause, (*transient, PendingRollbackError))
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
def second_connection(connection: Connection) -> Iterator[Connection]:
    """Another connection to the same store, for another thread. It sees only what is committed."""
    with connection.engine.connect().execution_options(mode="latest") as second, second.begin():
        yield second


@contextmanager
def fresh_view(connection: Connection) -> Iterator[None]:
    """Has a reading connection see the store as it stands now, for the length of the block."""
    connection.commit()
    connection.execution_options(mode="view").begin()
    yield
    connection.commit()  # a view that stayed open would keep SQLite's log from being emptied


@contextmanager
def savepoint(connection: Connection, *, keep: bool = True) -> Iterator[None]:
    """Part of a transaction that is undone alone if it raises, or if it is not to be kept."""
    with connection.begin_nested() as savepoint:
        yield
        if not keep:
            savepoint.rollback()
