"""Mails the operators once when a condition starts, and once when it clears."""

import uuid
from collections.abc import Collection, Sequence
from email.message import EmailMessage
from functools import partial
from typing import NamedTuple

import structlog

from gateway.config.connections import Mail
from gateway.home import Home
from gateway.service.delivery.exclusive import exclusive
from gateway.service.delivery.mail_sender import MailSender, Outgoing, Result
from gateway.service.health.status import survey
from gateway.store.database import Connection
from gateway.store.operations import history, mail_faults
from gateway.store.operations.mail_faults import ALERT_PREFIX, MailFault
from gateway.transport import mail

log = structlog.get_logger()

# A partner has been told of a refused file, and a reload is due after every edit of the settings.
# An alert about an unsent alert would fail in its turn.
_NOT_MAILED = ("refused", "reload", "alert")


class _Alert(NamedTuple):
    condition: str  # its key
    text: str
    has_cleared: bool

    @property
    def state(self) -> str:
        return "CLEARED" if self.has_cleared else "ALERT"

    @property
    def key(self) -> str:
        return f"{ALERT_PREFIX}{self.state} {self.condition}"


def send_alerts(home: Home, sender: MailSender | None = None) -> list[str]:
    """Mails new and cleared conditions, and returns what went wrong.

    An alert is owed until the server has taken it, or until it is stopped and `status` shows that.
    """
    alerts = home.settings.alerts
    if not (alerts and alerts.to and home.settings.mail):
        return []
    sender, problems = sender or MailSender(home), []
    with exclusive(home, home.spool.staging / "mail", sender.stop):
        owed = {alert.key: alert for alert in _owed(home)}
        _forget_tries(home, keeping=owed)
        messages = [
            Outgoing(
                key=key,
                build=partial(_message, home, alerts.to, alert),
                record=partial(_record, alert),
            )
            for key, alert in owed.items()
        ]
        for key, result in sender.send(messages):
            if result.error is None:
                event = "alert.cleared" if owed[key].has_cleared else "alert.raised"
                log.warning(event, condition=owed[key].text)
                continue
            log.error("alert.unsent", error=result.error)
            how = "is not tried again" if result.is_stopped else "is not yet sent"
            problems.append(f"an alert {how}: {result.error}")
            if sender.server_fault:
                break
    return problems


def _owed(home: Home) -> list[_Alert]:
    now = {c.key: c.text for c in survey(home).conditions if c.kind not in _NOT_MAILED}
    with home.database.reading() as connection:
        before = history.open_alerts(connection)
    return [
        _Alert(condition=key, text=text, has_cleared=key not in now)
        for key, text in (now | before).items()
        if (key in now) != (key in before)
    ]


def _forget_tries(home: Home, keeping: Collection[str]) -> None:
    """A condition can end before its alert has gone. If it comes back, it has every try again."""
    with home.database.reading() as connection:
        faults = mail_faults.by_key(connection).values()
    for fault in faults:
        if fault.key.startswith(ALERT_PREFIX) and not fault.stopped and fault.key not in keeping:
            with home.database.writing(concurrent=True) as connection:
                mail_faults.forget(connection, fault.key)


def _message(home: Home, to: Sequence[str], alert: _Alert, config: Mail) -> EmailMessage:
    summary = " ".join(alert.text.split())[:150]
    return mail.message(
        config,
        to=", ".join(to),
        subject=f"[{home.settings.gateway.short_code} {alert.state}] {summary}",
        name=".txt",
        content=f"{'This has cleared: ' * alert.has_cleared}{alert.text}\n".encode(
            errors="replace"
        ),
        key=uuid.uuid4().hex,
        made=home.clock.now(),
    )


def _record(alert: _Alert, connection: Connection, result: Result) -> None:
    if result.error is None or result.is_stopped:
        history.set_alert(connection, alert.condition, None if alert.has_cleared else alert.text)
    if result.is_stopped:
        error = f"{result.error}. It said: {alert.state} {alert.text}"
        fault = MailFault(key=alert.key, last_error=error, tries=result.tries, stopped=1)
        mail_faults.put(connection, fault)
    elif result.error and not result.tries:
        # The server's fault costs the alert no try, but `status` must show that no one was told.
        fault = MailFault(key=alert.key, last_error=result.error, tries=0, stopped=0)
        earlier = mail_faults.by_key(connection).get(alert.key, fault)
        if not earlier.stopped:
            mail_faults.put(connection, fault._replace(tries=earlier.tries))
