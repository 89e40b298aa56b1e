"""Readiness and liveness messages, by systemd's notification socket."""

import os
import socket
import time
from contextlib import suppress


class Notifier:
    """Tells systemd the service's state. Does nothing unless the service runs under systemd."""

    def __init__(self) -> None:
        address = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        microseconds = os.environ.get("WATCHDOG_USEC", "")
        self.heartbeat_seconds = int(microseconds) / 4e6 if microseconds.isdigit() else 30.0
        self._next_beat = 0.0

    def ready(self) -> None:
        self._send("READY=1")

    def reloading(self) -> None:
        self._send(f"RELOADING=1\nMONOTONIC_USEC={time.monotonic_ns() // 1000}")

    def stopping(self) -> None:
        self._send("STOPPING=1")

    def alive(self) -> None:
        """Called by the loop and by long work, never by a timer, so that a hang is noticed."""
        if time.monotonic() >= self._next_beat:
            self._next_beat = time.monotonic() + self.heartbeat_seconds
            self._send("WATCHDOG=1")

    def _send(self, message: str) -> None:
        if self._address:
            with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link, suppress(OSError):
                link.setblocking(False)
                link.sendto(message.encode(), self._address)
