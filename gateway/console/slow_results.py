"""Keeps a result that reads the whole register, and makes the next one in a thread.

In a small home each request gets a fresh result. In a large one it gets the last, at once.
"""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Generic, TypeVar

from flask import current_app

WAIT_SECONDS = 0.15
_REST = 10  # a slow result is kept for this many times as long as it took to make

_Result = TypeVar("_Result")


class _Kept(Generic[_Result]):
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._latest: _Result | None = None
        self._making: Future[_Result] | None = None
        self._keep_until = 0.0

    def latest(self, make: Callable[[], _Result], *, needed: bool) -> _Result | None:
        with self._lock:
            self._collect()
            if not self._making and self._keep_until <= time.monotonic():
                self._making = Future()
                threading.Thread(target=self._make, args=(make, self._making), daemon=True).start()
            making, is_first = self._making, self._latest is None
        if making:
            wait([making], None if needed and is_first else WAIT_SECONDS)
        with self._lock:
            self._collect()
            if making and needed and self._latest is None:
                return making.result()  # it failed, and another request has collected it
            return self._latest

    def _collect(self) -> None:
        if self._making and self._making.done():
            made, self._making = self._making, None
            self._latest = made.result()

    def _make(self, make: Callable[[], _Result], future: Future[_Result]) -> None:
        started = time.monotonic()
        try:
            result = make()
        except Exception as error:  # the next request reports it
            future.set_exception(error)
            return
        took = time.monotonic() - started
        self._keep_until = time.monotonic() + (took * _REST if took > WAIT_SECONDS else 0)
        future.set_result(result)


def latest(name: str, make: Callable[[], _Result], *, needed: bool = False) -> _Result | None:
    """A fresh result if one can be made quickly, or else the last. Raises what `make` raised.

    Before there is any, this returns None or, if one is `needed`, waits for it.
    """
    kept: _Kept[_Result] = current_app.extensions.setdefault(name, _Kept())
    return kept.latest(make, needed=needed)
