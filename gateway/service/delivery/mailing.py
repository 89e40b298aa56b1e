"""Sends the queued mail, either once or repeatedly in a background thread."""

import random
from collections.abc import Callable
from contextlib import suppress
from email.message import EmailMessage
from functools import partial

import structlog

from gateway.config.connections import Mail
from gateway.errors import GatewayError
from gateway.home import Home
from gateway.home.events import queue_undelivered
from gateway.service.delivery.background import BackgroundThread
from gateway.service.delivery.exclusive import exclusive
from gateway.service.delivery.mail_sender import MailSender, Outgoing, Result
from gateway.service.delivery.upload import archived_copy
from gateway.service.health.alerts import send_alerts
from gateway.store.database import Connection
from gateway.store.operations import outbox
from gateway.store.operations.outbox import Delivery
from gateway.transport import mail
from gateway.transport.sftp.faults import StoppedError

log = structlog.get_logger()


def send_mail(home: Home, sender: MailSender | None = None) -> list[str]:
    """Sends the queued mail, and returns what went wrong."""
    if not _pending(home):
        return []
    sender, problems = sender or MailSender(home), []
    with exclusive(home, home.spool.staging / "mail", sender.stop):
        pending = {delivery.staged_name: delivery for delivery in _pending(home)}
        messages = [
            Outgoing(
                key=key,
                build=partial(_message, home, delivery),
                record=partial(_record, home, delivery),
            )
            for key, delivery in pending.items()
        ]
        for key, result in sender.send(messages):
            file = pending[key].file
            if (error := _error(result)) is None:
                log.info("file.mailed", partner=file.partner, file=file.name)
            else:
                log.error("file.undelivered", partner=file.partner, file=file.name, error=error)
                problems.append(f"{file.partner} {file.name}: {error}")
    return problems


def _pending(home: Home) -> list[Delivery]:
    with home.database.reading() as connection:
        return outbox.to_mail(connection)


def _message(home: Home, delivery: Delivery, config: Mail) -> EmailMessage:
    file = delivery.file
    partner = home.settings.partners.get(file.partner or "")
    address = (partner and partner.email) or config.contract_manager
    if not address:
        raise GatewayError(f"{file.partner} has no email, and there is no mail.contract_manager")
    content, subject = archived_copy(home, file).read_bytes(), f"{file.partner}: {file.subject}"
    return mail.message(
        config,
        to=address,
        subject=subject,
        name=file.name,
        content=content,
        key=delivery.staged_name,
        made=file.recorded_at,
    )


def _error(result: Result) -> str | None:
    if result.is_stopped:
        return f"{result.error}. It is not tried again: `resend` or `dismiss` it"
    return result.error


def _record(home: Home, delivery: Delivery, connection: Connection, result: Result) -> None:
    if result.error is None:
        outbox.record_delivery(connection, delivery, home.clock.now())
    else:
        state = "stopped" if result.is_stopped else "waiting"
        outbox.record_attempt(connection, delivery, state=state, last_error=_error(result))
        queue_undelivered(home, connection, delivery, result.error, stopped=result.is_stopped)


class Mailer(BackgroundThread):
    """The thread that sends queued mail and alerts, and backs off while the server is down."""

    def __init__(self, home: Home) -> None:
        self._home = home
        super().__init__("mailer")

    def _serve(self) -> None:
        settings = self._home.settings
        if settings.mail is None:
            return  # `status` shows what is owed, and a reload starts another mailer
        sender = MailSender(self._home, self._stopping)
        pause = least = settings.gateway.rescan_seconds
        while not self._stopping.wait(random.uniform(pause / 2, pause)):
            sender.server_fault = None
            # If only one of the two stalls, the other keeps its pace.
            ran = [self._run(task, sender) for task in (send_mail, send_alerts)]
            failed = sender.server_fault is not None or not any(ran)
            pause = min(2 * pause, settings.mail.backoff_max_seconds) if failed else least

    def _run(self, task: Callable[[Home, MailSender], list[str]], sender: MailSender) -> bool:
        """Returns whether the task ran to its end."""
        try:
            task(self._home, sender)
        except StoppedError:
            return False
        except Exception as error:  # the store or the disk; the next pass tries again
            with suppress(Exception):  # even the log can fail
                log.error("mail.stalled", error=str(error))
            return False
        return True
