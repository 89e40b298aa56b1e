"""Runs a job that works by ranges beside the service's loop, which goes on answering files."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from time import monotonic
from typing import TypeVar

Result = TypeVar("Result")

_TURN_SECONDS = 1.0  # the longest that a job waits for files, and then goes on in spite of them


class _Stopped(BaseException):
    """Ends the job's thread. What the job has done is in the store, and it resumes from there."""


class JobThread:
    """A thread for one piece of work at a time."""

    def __init__(self, wake: Callable[[], None]) -> None:
        self._wake = wake
        self._executor = ThreadPoolExecutor(1, thread_name_prefix="job")
        self._loop_is_idle = threading.Event()
        self._loop_is_idle.set()
        self._is_stopping = False
        self._own_turn_until = 0.0

    def start(self, work: Callable[[], Result]) -> Future[Result]:
        """Starts the work, and wakes the loop when it ends."""
        future = self._executor.submit(work)
        future.add_done_callback(lambda _: self._wake())
        return future

    def stop(self) -> None:
        """Stops the work when it next gives way, and waits for that."""
        self._is_stopping = True
        self._executor.shutdown()

    @contextmanager
    def giving_way(self) -> Iterator[None]:
        """Has the job wait during the block. Two busy threads would slow a file many times over."""
        self._loop_is_idle.clear()
        try:
            yield
        finally:
            self._loop_is_idle.set()

    def give_way(self) -> None:
        """Called by the job between its transactions."""
        if self._is_stopping:
            raise _Stopped
        if monotonic() >= self._own_turn_until and not self._loop_is_idle.wait(_TURN_SECONDS):
            self._own_turn_until = monotonic() + _TURN_SECONDS
