"""Sends messages one by one, and bounds the tries at each. Files and alerts both go this way."""

import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from email.message import EmailMessage
from typing import NamedTuple

from gateway.config.connections import Mail
from gateway.errors import GatewayError
from gateway.home import Home
from gateway.store.database import Connection
from gateway.store.operations import mail_faults
from gateway.store.operations.mail_faults import MailFault
from gateway.transport import mail

MOST_TRIES = 10
_FIRST_WAIT_SECONDS = 60  # a server that greylists takes minutes to relent


class Result(NamedTuple):
    """How a try ended. `error` is None if the server took the message."""

    error: str | None = None
    tries: int = 0  # that have failed through this message. 0 if the server was at fault
    is_stopped: bool = False


@dataclass(frozen=True, kw_only=True)
class Outgoing:
    """A message to send. `record` is called in the transaction that counts the try."""

    key: str  # the same at every try
    build: Callable[[Mail], EmailMessage]
    record: Callable[[Connection, Result], None]


class MailSender:
    """One that is kept between passes waits before it tries a message again. A new one does not."""

    def __init__(self, home: Home, stop: threading.Event | None = None) -> None:
        self._home, self.stop = home, stop or threading.Event()
        self._not_before: dict[str, float] = {}
        self._unrecorded: dict[str, Result] = {}  # not to be sent again while the store is down
        self.server_fault: str | None = None  # while it is set, no connection is tried

    def send(self, messages: Sequence[Outgoing]) -> Iterator[tuple[str, Result]]:
        """Tries each message that is due, and yields its key and result. Hold the mail's lock."""
        with self._home.database.reading() as connection:
            tries = {k: f.tries for k, f in mail_faults.by_key(connection).items() if not f.stopped}
        # Those that have given trouble go last, as each may take a whole timeout.
        for message in sorted(messages, key=lambda found: tries.get(found.key, 0)):
            key = message.key
            if self.stop.is_set():
                return
            if key in tries and time.monotonic() < self._not_before.get(key, 0):
                continue
            if key not in self._unrecorded:
                self._unrecorded[key] = self._try(message, tries.get(key, 0) + 1)
            self._record(message, self._unrecorded[key])
            yield key, self._unrecorded.pop(key)

    def _try(self, message: Outgoing, number: int) -> Result:
        config = self._home.settings.mail
        if config is None or self.server_fault:
            return Result(error=self.server_fault or "gateway.toml has no [mail] table")
        try:
            mail.send(config, self._home.root, message.build(config))
        except mail.MailServerError as error:
            self.server_fault = str(error)
            return Result(error=self.server_fault)
        except mail.UnconfirmedMailError as error:
            return Result(error=str(error), tries=number, is_stopped=True)
        except Exception as error:
            is_expected = isinstance(error, GatewayError | OSError)
            said = str(error) if is_expected else f"a fault in the gateway: {error!r}"
            return Result(error=said, tries=number, is_stopped=number >= MOST_TRIES)
        return Result()

    def _record(self, message: Outgoing, result: Result) -> None:
        key, config = message.key, self._home.settings.mail
        is_over = result.error is None or result.is_stopped
        with self._home.database.writing(concurrent=True) as connection:
            if is_over:
                mail_faults.forget(connection, key)
            elif result.error and result.tries:
                fault = MailFault(key=key, last_error=result.error, tries=result.tries, stopped=0)
                mail_faults.put(connection, fault)
            message.record(connection, result)
        if is_over:
            self._not_before.pop(key, None)
        elif result.tries and config:
            wait = min(_FIRST_WAIT_SECONDS * 2 ** (result.tries - 1), config.backoff_max_seconds)
            self._not_before[key] = time.monotonic() + wait
