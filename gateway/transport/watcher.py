"""Wakes the service when a folder changes. Events only prompt a scan, and are not interpreted."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import structlog
from watchdog import events
from watchdog.observers import Observer

log = structlog.get_logger()

# Not writes, which would have a large upload read again and again; nor the gateway's own reads.
_WAKING: list[type[events.FileSystemEvent]] = [
    events.FileCreatedEvent,
    events.FileMovedEvent,
    events.FileClosedEvent,
    events.FileDeletedEvent,
    events.DirCreatedEvent,
    events.DirMovedEvent,
]


class _Waker(events.FileSystemEventHandler):
    def __init__(self, wake: Callable[[], None]) -> None:
        self._wake = wake

    def on_any_event(self, event: events.FileSystemEvent) -> None:
        self._wake()


@contextmanager
def watching(folders: Iterable[Path], wake: Callable[[], None]) -> Iterator[None]:
    """Calls `wake`, from another thread, when a file appears in or leaves one of the folders."""
    observer = Observer()
    observer.start()
    try:
        for folder in folders:
            try:
                observer.schedule(_Waker(wake), str(folder), event_filter=_WAKING)
            except OSError as error:  # such as too many watches; the timer still rescans
                log.warning("watch.unavailable", folder=str(folder), error=str(error))
        yield
    finally:
        observer.stop()
        observer.join()
