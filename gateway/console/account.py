"""The console's one account: its password, its log-ins, and the limit on wrong passwords."""

import hmac
import math
import secrets
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from functools import partial

import structlog
from flask import abort, request
from flask_login import UserMixin

from gateway.config import secrets as stored
from gateway.home import Home

log = structlog.get_logger()

LOG_IN_LIFETIME = timedelta(hours=12)
_TRIES, _TRY_SECONDS = 10, 60


@dataclass(eq=False)
class Operator(UserMixin):  # type: ignore[misc]
    """Flask-Login's user. Its id is that of one log-in, so that each can be ended alone."""

    name: str
    id: str


class Account:
    """The one account, with its log-ins and its recent wrong passwords.

    Log-ins are held here, because a signed cookie alone would stay good after its log-out.
    """

    def __init__(self, username: str, read_password: Callable[[], str]) -> None:
        self.username = username
        self._read_password = read_password
        self._password = read_password()
        self._failures: deque[tuple[float, str | None]] = deque()
        self._log_in_ends: dict[str, float] = {}
        self._lock = threading.RLock()

    def admits(self, username: str, password: str) -> bool:
        address, now = request.remote_addr, time.monotonic()
        with self._lock:
            self._follow_password()
            while self._failures and self._failures[0][0] < now - _TRY_SECONDS:
                self._failures.popleft()
            if sum(own == address for _, own in self._failures) >= _TRIES:
                abort(429, "There have been too many wrong passwords. Wait a minute.")
            if _same(username, self.username) & _same(password, self._password):
                return True
            self._failures.append((now, address))
        log.warning("console.log_in_refused", address=address)
        return False

    def log_in(self, username: str, password: str) -> Operator | None:
        """A new log-in, or None if the name or the password is wrong."""
        with self._lock:
            if not self.admits(username, password):
                return None
            log_in_id, now = secrets.token_urlsafe(), time.monotonic()
            self._log_in_ends = {key: end for key, end in self._log_in_ends.items() if end > now}
            self._log_in_ends[log_in_id] = now + LOG_IN_LIFETIME.total_seconds()
            return Operator(name=self.username, id=log_in_id)

    def logged_in_as(self, log_in_id: str) -> Operator | None:
        """The operator of a log-in, unless it has ended."""
        with self._lock:
            self._follow_password()
            is_live = time.monotonic() < self._log_in_ends.get(log_in_id, -math.inf)
        return Operator(name=self.username, id=log_in_id) if is_live else None

    def log_out(self, log_in_id: str) -> None:
        with self._lock:
            self._log_in_ends.pop(log_in_id, None)

    def _follow_password(self) -> None:
        """Ends every log-in if the password has changed."""
        if (password := self._read_password()) != self._password:
            self._password = password
            self._log_in_ends.clear()


def _same(given: str, held: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), held.encode(errors="replace"))


def account_of(home: Home) -> Account | None:
    """The account, or None if the home sets no password."""
    config = home.settings.console
    if config.password_env:
        read = partial(stored.from_environment, config.password_env, "console.password_env")
        return Account(config.username, read)
    if config.password_file:
        return Account(config.username, partial(stored.from_file, home.root / config.password_file))
    return None
