"""Pauses Python's search for reference cycles.

Batches make millions of tuples and no cycles, and looking for cycles would double the time.
"""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_counting = threading.Lock()
_pauses = 0


@contextmanager
def collector_paused() -> Iterator[None]:
    """The collector runs again when no thread is in such a block."""
    _count(1)
    try:
        yield
    finally:
        _count(-1)


def collect_recent() -> None:
    """Frees the cycles made since the last call, for a pause that lasts many batches."""
    gc.collect(0)


def _count(step: int) -> None:
    global _pauses
    with _counting:
        _pauses += step
        (gc.disable if _pauses else gc.enable)()
