"""Lets threads and signal handlers end the service loop's sleep early."""

import select
import socket
from contextlib import AbstractContextManager, suppress


class Wakeup(AbstractContextManager["Wakeup"]):
    """Like threading.Event, but safe to set from a signal handler, since it takes no lock."""

    def __init__(self) -> None:
        self._reader, self._writer = socket.socketpair()
        self._writer.setblocking(False)

    def __exit__(self, *_: object) -> None:
        self._reader.close()
        self._writer.close()

    def wake(self) -> None:
        with suppress(OSError):  # the buffer is full, so a wake-up is pending already
            self._writer.send(b".")

    def wait(self, seconds: float) -> None:
        if select.select([self._reader], [], [], seconds)[0]:
            self._reader.recv(1 << 20)
