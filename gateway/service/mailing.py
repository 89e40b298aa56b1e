"""Sends the outbox's mail: once on demand, or again and again in a thread of its own."""

import random
import threading
from contextlib import suppress
from email.message import EmailMessage

import structlog

from gateway.config.connections import Mail
from gateway.errors import GatewayError
from gateway.service.alerts import send_alerts
from gateway.service.delivery import archived_copy
from gateway.service.home import Home
from gateway.service.turns import sole
from gateway.store import outbox
from gateway.store.outbox import Delivery
from gateway.transport import mail
from gateway.transport.sftp.faults import StoppedError

log = structlog.get_logger()

_STOP_SECONDS = 10


def send_mail(home: Home, stop: threading.Event | None = None) -> list[str]:
    """Returns what went wrong. Whatever was not sent stays queued."""
    if not _pending(home):
        return []
    stop = stop or threading.Event()
    problems = []
    with sole(home, home.spool.staging / "mail", stop):
        left = _pending(home)
        try:
            if (config := home.settings.mail) is None:
                raise GatewayError("gateway.toml has no [mail] table")
            with mail.connected(config, home.root) as server:
                while left and not stop.is_set():
                    try:
                        mail.send(server, _message(home, config, left[0]))
                    except GatewayError as error:
                        problems.append(_failed(home, left.pop(0), error))
                    else:
                        _sent(home, left.pop(0))
        except GatewayError as error:
            problems += [_failed(home, delivery, error) for delivery in left]
    return problems


def _pending(home: Home) -> list[Delivery]:
    with home.database.reading() as connection:
        return outbox.to_mail(connection)


def _message(home: Home, config: Mail, delivery: Delivery) -> EmailMessage:
    file = delivery.file
    partner = home.settings.partners.get(file.partner or "")
    address = (partner and partner.email) or config.contract_manager
    if not address:
        raise GatewayError(f"{file.partner} has no email, and there is no mail.contract_manager")
    content, subject = archived_copy(home, file).read_bytes(), f"{file.partner}: {file.subject}"
    return mail.message(
        config,
        address,
        subject,
        file.name,
        content,
        key=delivery.staged_name,
        made=file.recorded_at,
    )


def _sent(home: Home, delivery: Delivery) -> None:
    with home.database.writing(beside=True) as connection:
        outbox.record_delivery(connection, delivery, home.clock.now())
    log.info("file.mailed", partner=delivery.file.partner, file=delivery.file.name)


def _failed(home: Home, delivery: Delivery, error: Exception) -> str:
    file = delivery.file
    with home.database.writing(beside=True) as connection:
        outbox.record_attempt(connection, delivery, last_error=str(error))
    log.error("file.undelivered", partner=file.partner, file=file.name, error=str(error))
    return f"{file.partner} {file.name}: {error}"


class Mailer:
    def __init__(self, home: Home) -> None:
        self._home = home
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="mailer", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        self._thread.join(_STOP_SECONDS)

    def _serve(self) -> None:
        settings = self._home.settings
        if settings.mail is None:
            return  # `status` shows what is owed, and a reload starts another mailer
        pause = least = settings.gateway.rescan_seconds
        while not self._stopping.wait(random.uniform(pause / 2, pause)):
            try:
                failed = bool(send_mail(self._home, self._stopping))
                send_alerts(self._home, self._stopping)
            except StoppedError:
                return
            except Exception as error:  # the store or the disk; the next turn tries again
                failed = True
                with suppress(OSError):
                    log.error("mail.stalled", error=str(error))
            pause = min(2 * pause, settings.mail.backoff_max_seconds) if failed else least
