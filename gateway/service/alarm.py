"""What the loop sleeps on."""

import select
import socket
from contextlib import AbstractContextManager, suppress


class Alarm(AbstractContextManager["Alarm"]):
    """Like threading.Event, but safe to ring from a signal handler, since it takes no lock."""

    def __init__(self) -> None:
        self._bell, self._rope = socket.socketpair()
        self._rope.setblocking(False)

    def __exit__(self, *_: object) -> None:
        self._bell.close()
        self._rope.close()

    def ring(self) -> None:
        with suppress(OSError):  # full, so it is ringing already
            self._rope.send(b".")

    def wait(self, seconds: float) -> None:
        if select.select([self._bell], [], [], seconds)[0]:
            self._bell.recv(1 << 20)
