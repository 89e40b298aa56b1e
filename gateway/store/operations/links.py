"""Whether each partner's mailbox can be reached, for `status` to show."""

from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, select

from gateway.store.tables import links


class FailingLink(NamedTuple):
    """A partner's mailbox that could not be reached at the last attempt."""

    partner: str
    failures: int
    last_error: str
    failing_since: datetime


def failing(connection: Connection) -> dict[str, FailingLink]:
    """The mailboxes that are failing, by partner."""
    rows = connection.execute(select(links)).mappings()
    return {row["partner"]: FailingLink(**row) for row in rows}


def record_failure(connection: Connection, partner: str, error: str, at: datetime) -> None:
    """Counts a failed attempt, keeping the time of the first."""
    held = links.update().filter_by(partner=partner)
    if not connection.execute(
        held.values(failures=links.c.failures + 1, last_error=error)
    ).rowcount:
        first = {"failures": 1, "last_error": error, "failing_since": at}
        connection.execute(links.insert().values(partner=partner, **first))


def record_success(connection: Connection, partner: str) -> None:
    """Forgets a mailbox's failures."""
    connection.execute(links.delete().filter_by(partner=partner))
