"""The tries at each message that the mail server did not take, and why each alert is unsent."""

from typing import NamedTuple

from sqlalchemy import Connection, select

from gateway.store.tables import mail_faults

ALERT_PREFIX = "alert "


class MailFault(NamedTuple):
    """A message's failed tries. Only an alert stays here once `stopped`: a file has the outbox."""

    key: str
    last_error: str
    tries: int
    stopped: int


def by_key(connection: Connection) -> dict[str, MailFault]:
    """Every message's fault."""
    query = select(mail_faults).order_by(mail_faults.c.key)
    return {row["key"]: MailFault(**row) for row in connection.execute(query).mappings()}


def put(connection: Connection, fault: MailFault) -> None:
    """Replaces a message's fault."""
    forget(connection, fault.key)
    connection.execute(mail_faults.insert().values(fault._asdict()))


def forget(connection: Connection, key: str) -> None:
    """Deletes a message's fault, if it has one."""
    connection.execute(mail_faults.delete().filter_by(key=key))


def of_alerts(connection: Connection) -> list[MailFault]:
    """The faults of the alerts that have not gone, whether or not they are still tried."""
    return [fault for key, fault in by_key(connection).items() if key.startswith(ALERT_PREFIX)]


def dismiss_alerts(connection: Connection) -> int:
    """Forgets the stopped alerts, and returns how many there were."""
    return connection.execute(mail_faults.delete().filter_by(stopped=1)).rowcount
