"""Keeps other processes, and other hosts' workers, out of one piece of work."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gateway.service.home import Home
from gateway.transport.sftp.faults import StoppedError
from gateway.transport.sftp.visit import sole_visitor

_POLL_SECONDS = 0.2


@contextmanager
def sole(home: Home, folder: Path, stop: threading.Event) -> Iterator[None]:
    """A lock on a folder may not reach another host, so the store's is taken too."""
    with sole_visitor(folder, stop):
        while True:
            with home.database.turn(folder.relative_to(home.spool.root).as_posix()) as mine:
                if mine:
                    yield
                    return
            if stop.wait(_POLL_SECONDS):
                raise StoppedError
