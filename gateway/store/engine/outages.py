"""Tells an error of the store itself from one that a single statement may have caused."""

_SQLITE = (
    "SQLITE_BUSY",
    "SQLITE_CANTOPEN",
    "SQLITE_CORRUPT",
    "SQLITE_FULL",
    "SQLITE_IOERR",
    "SQLITE_LOCKED",
    "SQLITE_NOTADB",
    "SQLITE_PROTOCOL",
    "SQLITE_READONLY",
)
_POSTGRES = (
    "08",  # the connection
    "25006",  # a standby, which is read-only
    "40",  # a deadlock
    "53100",  # a full disk
    "53300",  # too many connections
    "55P03",  # a lock that is not free
    "57P",  # the server is starting or stopping
    "58",  # the server's own input and output
)


def is_outage(error: BaseException) -> bool:
    """Whether a driver's error says that the store is down, full or busy, for any work at all."""
    if hasattr(error, "sqlstate"):
        # psycopg gives no state when the server did not answer.
        return error.sqlstate is None or bool(error.sqlstate.startswith(_POSTGRES))
    name: str = getattr(error, "sqlite_errorname", "")
    return name.startswith(_SQLITE)
