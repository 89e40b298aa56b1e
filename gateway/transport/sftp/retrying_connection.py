"""Connects to a mailbox, retrying at once only if the connection was cut; and locks a folder."""

import fcntl
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import structlog
from tenacity import (
    RetryCallState,
    Retrying,
    retry_if_exception_type,
    stop_after_attempt,
    wait_random_exponential,
)

from gateway.config.connections import Sftp
from gateway.store import disk
from gateway.transport.sftp.faults import DroppedError, StoppedError

if TYPE_CHECKING:
    from gateway.transport.sftp.mailbox import Mailbox

log = structlog.get_logger()

ATTEMPTS = 5
_FIRST_WAIT_SECONDS = 0.25
_LOCK_POLL_SECONDS = 0.05


def with_mailbox(
    config: Sftp, root: Path, stop: threading.Event, work: Callable[["Mailbox"], None]
) -> None:
    """Logs in and calls `work`, which must be safe to repeat from any point."""
    from gateway.transport.sftp.session import open_session  # paramiko is slow to import

    def pause(seconds: float) -> None:
        if stop.wait(seconds):
            raise StoppedError

    for attempt in Retrying(
        retry=retry_if_exception_type(DroppedError),
        stop=stop_after_attempt(ATTEMPTS),
        wait=wait_random_exponential(_FIRST_WAIT_SECONDS, max=config.backoff_min_seconds),
        sleep=pause,
        before_sleep=_log_retry,
        reraise=True,
    ):
        with attempt, open_session(config, root, stop) as session:
            work(session.log_in())


def _log_retry(state: RetryCallState) -> None:
    error = state.outcome.exception() if state.outcome else None
    log.warning("mailbox.retrying", attempt=state.attempt_number, error=str(error))


@contextmanager
def exclusive_folder(folder: Path, stop: threading.Event) -> Iterator[None]:
    """Waits for a folder's lock. The holder's calls all have deadlines, so the wait ends."""
    disk.make_folder(folder)
    lock = os.open(folder, os.O_RDONLY)
    try:
        while not _try_lock(lock):
            if stop.wait(_LOCK_POLL_SECONDS):
                raise StoppedError
        yield
    finally:
        fcntl.flock(lock, fcntl.LOCK_UN)  # a forked worker may share the descriptor
        os.close(lock)


def _try_lock(lock: int) -> bool:
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
