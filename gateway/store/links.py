"""Whether each partner's mailbox can be reached, for `status` to show."""

from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, select

from gateway.store.tables import links


class FailingLink(NamedTuple):
    partner: str
    failures: int
    last_error: str
    failing_since: datetime


def failing(connection: Connection) -> dict[str, FailingLink]:
    return {row.partner: FailingLink(*row) for row in connection.execute(select(links))}


def record_failure(connection: Connection, partner: str, error: str, at: datetime) -> None:
    again = links.update().filter_by(partner=partner)
    if not connection.execute(
        again.values(failures=links.c.failures + 1, last_error=error)
    ).rowcount:
        first = {"failures": 1, "last_error": error, "failing_since": at}
        connection.execute(links.insert().values(partner=partner, **first))


def record_success(connection: Connection, partner: str) -> None:
    connection.execute(links.delete().filter_by(partner=partner))
