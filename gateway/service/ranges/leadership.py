"""The lock that lets one process at a time lead a job."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager

from gateway.home import Home
from gateway.store import disk


@contextmanager
def leadership(home: Home, name: str) -> Iterator[bool]:
    """Tries to become a job's one leader, and yields whether it has. A dead process lets go."""
    if home.database.is_shared:
        with home.database.lock(f"job {name}") as is_free:
            yield is_free
        return
    disk.make_folder(home.spool.workers)
    with (home.spool.workers / f"{name}.job").open("ab") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            is_free = False
        else:
            is_free = True
        yield is_free
