"""What is particular to PostgreSQL, where several workers write at once."""

import re
from functools import partial
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError

from gateway.errors import UsageError

_WRITERS = 0x756B6C696E6B  # the advisory lock that every writer holds, shared or alone
_OPENING = {
    "view": "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ",
    "concurrent": f"SELECT pg_advisory_xact_lock_shared({_WRITERS})",
    # Whoever queues for the lock alone makes every later writer queue too. So it queues for a
    # moment at a time, and stays in the queue only once it has tried for ten minutes.
    "alone": f"""DO $$ DECLARE usual text := current_setting('lock_timeout'); BEGIN
        FOR attempt IN 1..600 LOOP
            BEGIN
                SET LOCAL lock_timeout = 200;
                PERFORM pg_advisory_xact_lock({_WRITERS});
                PERFORM set_config('lock_timeout', usual, true);
                RETURN;
            EXCEPTION WHEN lock_not_available THEN PERFORM pg_sleep(0.8);
            END;
        END LOOP;
        PERFORM pg_advisory_xact_lock({_WRITERS});
    END $$""",
}
_SETTINGS: dict[str, object] = {
    # A batch is looked up by key. Its temporary table has no statistics to tell the planner so.
    "enable_hashjoin": "off",
    "enable_mergejoin": "off",
    "jit": "off",
    "default_transaction_isolation": "'read committed'",
    "client_min_messages": "warning",
}
# libpq's parameters, which the URL may set. Both ends give up on a silent peer by them, so a host
# that dies or is cut off loses its locks in about a minute.
_KEEPALIVES = {"keepalives_idle": 30, "keepalives_interval": 10, "keepalives_count": 3}
_CONNECT_TIMEOUT_SECONDS = 10


def parsed(url: str) -> URL:
    """The URL with its driver set. Raises UsageError, without quoting it, if it is malformed."""
    try:
        found = make_url(url)
    except (ArgumentError, ValueError):
        found = None
    # The URL is never quoted, as it may hold a password. A second @ would put some in the host.
    if (
        not found
        or found.get_backend_name() not in ("postgresql", "postgres")
        or url.count("@") > 1
        or _misplaces_password(found)
    ):
        raise UsageError(
            "the database must be sqlite:///PATH or postgresql://USER:PASSWORD@HOST/NAME, "
            "with any @ or / in the password written as %40 or %2F"
        ) from None
    return found.set(drivername="postgresql+psycopg")


def _misplaces_password(url: URL) -> bool:
    """Whether a slip has left some of a password in a part of the URL that messages quote."""
    quoted = f"{url.username} {url.host} {url.database}"
    return (
        "password=" in quoted.lower()
        or (url.username is None and "@" in quoted)  # USER/PASSWORD@HOST
        or re.search("[?&]password=", url.password or "") is not None  # an @ in ?password=
    )


def described(url: URL) -> str:
    """The database's name and host for messages, with no password."""
    return f"PostgreSQL database {url.database} on {url.host or 'this host'}"


def open_engine(url: URL) -> Engine:
    """An engine whose transactions take the writers' lock that their mode calls for."""
    timeouts = _timeouts(url)
    client = {"connect_timeout": _CONNECT_TIMEOUT_SECONDS, **timeouts}
    try:
        engine = create_engine(
            url,
            connect_args={key: value for key, value in client.items() if key not in url.query},
            pool_pre_ping=True,
            max_overflow=-1,  # each mailbox's thread may hold two connections
            hide_parameters=True,
        )
    except ImportError:
        raise UsageError(
            "PostgreSQL needs the extra: pip install 'uklink-gateway[postgres]'"
        ) from None
    event.listen(
        engine, "connect", partial(_configure, _SETTINGS | _server_timeouts(url, timeouts))
    )
    event.listen(engine, "begin", _begin)
    return engine


def _timeouts(url: URL) -> dict[str, int]:
    """libpq's parameters for a silent peer: the URL's, or else the gateway's."""

    def given(name: str, default: int) -> int:
        value = url.query.get(name, str(default))
        if not (isinstance(value, str) and value.isdecimal()):
            raise UsageError(f"{name} in the database's URL must be one whole number")
        return int(value)

    chosen = {name: given(name, default) for name, default in _KEEPALIVES.items()}
    probing = chosen["keepalives_interval"] * chosen["keepalives_count"]
    # No keepalive is sent while data is unacknowledged, and TCP would resend for 15 minutes.
    # A zero asks for the system's own timing, which a timeout must not cut short.
    milliseconds = 1000 * (chosen["keepalives_idle"] + probing) if all(chosen.values()) else 0
    return chosen | {"tcp_user_timeout": given("tcp_user_timeout", milliseconds)}


def _server_timeouts(url: URL, timeouts: dict[str, int]) -> dict[str, int]:
    """The same under the server's names, less any that the URL's `options` give the server."""
    named = {f"tcp_{name.removeprefix('tcp_')}": value for name, value in timeouts.items()}
    options = str(url.query.get("options", ""))
    return {name: value for name, value in named.items() if name not in options}


def _configure(settings: dict[str, object], driver_connection: Any, record: Any) -> None:
    from psycopg.types.numeric import IntLoader

    # The store has no fractions, but a sum of BIGINTs comes as NUMERIC.
    driver_connection.adapters.register_loader("numeric", IntLoader)
    driver_connection.prepare_threshold = None  # a plan made for an empty table must not be kept
    driver_connection.execute(";".join(f"SET {key} = {value}" for key, value in settings.items()))
    driver_connection.commit()


def try_alone(connection: Connection) -> bool:
    """Makes the transaction the only writer, unless another is at work. Never waits."""
    return bool(
        connection.exec_driver_sql(f"SELECT pg_try_advisory_xact_lock({_WRITERS})").scalar()
    )


def _begin(connection: Connection) -> None:
    if opening := _OPENING.get(connection.get_execution_options().get("mode", "view")):
        connection.exec_driver_sql(opening)
