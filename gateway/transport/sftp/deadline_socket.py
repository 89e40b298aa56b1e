"""A socket that is cut when a call on it stalls, or when the service stops.

paramiko's own timeouts do not cover every wait, but all of its waits end when the socket does.
"""

import socket
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

from gateway.errors import GatewayError
from gateway.transport.sftp.faults import DroppedError, LinkError, StoppedError, quoted

_TICK_SECONDS = 0.05


class DeadlineSocket(AbstractContextManager["DeadlineSocket"]):
    """A TCP connection, and a thread that shuts it down when a `waiting` block overruns."""

    def __init__(self, host: str, port: int, timeout: float, stop: threading.Event) -> None:
        self.place = f"{host}:{port}"
        self._address, self._timeout, self._stop = (host, port), timeout, stop
        self._socket: socket.socket | None = None
        self._deadline: float | None = None
        self._stalled = False
        self._closed = threading.Event()
        self._watchdog = threading.Thread(target=self._watch, name="sftp-deadline", daemon=True)

    def __enter__(self) -> "DeadlineSocket":
        self._watchdog.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closed.set()
        self._watchdog.join()
        if self._socket:
            self._socket.close()

    def connect(self) -> socket.socket:
        """Tries each of the host's addresses in turn."""
        *others, last = self._resolve()
        for address in others:
            with suppress(LinkError):
                return self._connect(address)
        return self._connect(last)

    @contextmanager
    def waiting(self, doing: str) -> Iterator[None]:
        """Puts one exchange with the server under the timeout. `doing` names it in errors."""
        if self._stop.is_set():
            raise StoppedError
        self._deadline = time.monotonic() + self._timeout
        try:
            yield
        except Exception as error:  # paramiko passes on whatever its thread met
            if self._stop.is_set():
                raise StoppedError from None
            if self._stalled:
                silence = f"{self.place} did not answer for {self._timeout:g} s while {doing}"
                raise LinkError(silence) from None
            if isinstance(error, GatewayError):
                raise
            cause = quoted(error) or "it was closed"
            raise DroppedError(
                f"the connection to {self.place} failed while {doing}: {cause}"
            ) from None
        finally:
            self._deadline = None

    def cut(self) -> None:
        if self._socket:
            with suppress(OSError):  # not connected, or closed already
                self._socket.shutdown(socket.SHUT_RDWR)

    def _watch(self) -> None:
        while not self._closed.wait(_TICK_SECONDS):
            deadline = self._deadline
            if deadline is not None and time.monotonic() > deadline:
                self._stalled = True
            if self._stalled or self._stop.is_set():
                self.cut()

    def _connect(self, address: tuple[Any, ...]) -> socket.socket:
        family, kind, protocol, _, target = address
        if self._socket:
            self._socket.close()
        self._stalled = False
        with self.waiting("connecting"):
            self._socket = socket.socket(family, kind, protocol)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._socket.settimeout(self._timeout + 1)  # where a cut does not end a connect
            self._socket.connect(target)
            return self._socket

    def _resolve(self) -> list[tuple[Any, ...]]:
        found: list[tuple[Any, ...]] = []
        failures: list[Exception] = []

        def look_up() -> None:
            try:
                found.extend(socket.getaddrinfo(*self._address, type=socket.SOCK_STREAM))
            except (OSError, UnicodeError) as error:
                failures.append(error)

        # The resolver cannot be interrupted, so a slow one is left to finish alone.
        resolver = threading.Thread(target=look_up, name="sftp-resolver", daemon=True)
        with self.waiting("looking up its address"):
            resolver.start()
            while resolver.is_alive() and not (self._stalled or self._stop.is_set()):
                resolver.join(_TICK_SECONDS)
            if not found:
                raise failures[0] if failures else TimeoutError()
            return found
