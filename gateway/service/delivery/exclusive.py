"""Keeps other processes, and other hosts' workers, out of one piece of work."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from gateway.home import Home
from gateway.transport.sftp.faults import StoppedError
from gateway.transport.sftp.retrying_connection import exclusive_folder

_POLL_SECONDS = 0.2


@contextmanager
def exclusive(home: Home, folder: Path, stop: threading.Event) -> Iterator[None]:
    """Locks a spool folder. A file lock may not reach another host, so the store locks it too."""
    with exclusive_folder(folder, stop):
        while True:
            with home.database.lock(folder.relative_to(home.spool.root).as_posix()) as locked:
                if locked:
                    yield
                    return
            if stop.wait(_POLL_SECONDS):
                raise StoppedError
