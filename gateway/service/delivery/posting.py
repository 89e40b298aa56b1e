"""Posts the queued events, either once or repeatedly in a background thread."""

import random
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta

import structlog

from gateway.config.connections import Events
from gateway.errors import GatewayError
from gateway.home import Home
from gateway.models.clock import Clock
from gateway.service.delivery.background import BackgroundThread
from gateway.service.delivery.exclusive import exclusive
from gateway.store.operations import events
from gateway.store.operations.events import QueuedEvent
from gateway.transport.sftp.faults import StoppedError
from gateway.transport.webhook import EventRefusedError, Receiver

log = structlog.get_logger()

MOST_REFUSALS = 10
_AT_ONCE = 200
_MOST_DOUBLINGS = 30


@dataclass
class _Pass:
    """One try at each event that is due. A fault that is not an event's own ends it."""

    home: Home
    config: Events
    stop: threading.Event
    is_by_hand: bool  # it ignores the events' waits, and starts no post after `timeout_seconds`
    problems: list[str] = field(default_factory=list)
    posted: int = 0
    # An event that had never failed met an outage. An old one may be the cause of its own.
    found_outage: bool = False

    def run(self) -> None:
        """Does nothing while another process or worker is posting. Raises StoppedError."""
        if not self._due():
            return
        no_waiting = threading.Event()
        no_waiting.set()
        with exclusive(self.home, self.home.spool.staging / "events", no_waiting):
            self._post_each()

    def _post_each(self) -> None:
        receiver, end = None, time.monotonic() + self.config.timeout_seconds
        failed: set[str] = set()
        for event in self._each_due(passing_over=failed):
            if self.is_by_hand and time.monotonic() > end:
                self.problems.append("events: time ran out, and the rest wait for the next run")
                return
            try:
                receiver = receiver or Receiver(self.config, self.home.root, self.stop)
                receiver.post(event.key, event.body.encode())
            except EventRefusedError as error:
                failed.add(event.key)
                self._record_failure(event._replace(refusals=event.refusals + 1), str(error))
            except GatewayError as error:
                self.found_outage = event.attempts == 0
                self._record_failure(event, str(error))
                return
            else:
                with self.home.database.writing(concurrent=True) as connection:
                    events.remove(connection, event)
                self.posted += 1
                log.info("event.posted", id=event.key, type=event.type)

    def _each_due(self, passing_over: set[str]) -> Iterator[QueuedEvent]:
        while batch := [event for event in self._due() if event.key not in passing_over]:
            yield from batch

    def _due(self) -> list[QueuedEvent]:
        due_by = None if self.is_by_hand else Clock().now()
        with self.home.database.reading() as connection:
            return events.waiting(connection, most=_AT_ONCE, due_by=due_by)

    def _record_failure(self, event: QueuedEvent, error: str) -> None:
        is_stopped = event.refusals >= MOST_REFUSALS
        wait = timedelta(seconds=_back_off(self.config, event.attempts))
        failed = event._replace(
            state="stopped" if is_stopped else "waiting",
            attempts=event.attempts + 1,
            last_error=error,
            retry_at=Clock().now() + wait,
        )
        with self.home.database.writing(concurrent=True) as connection:
            events.update(connection, failed)
        name = "event.stopped" if is_stopped else "event.unposted"
        log.error(name, id=event.key, type=event.type, error=error)
        how = "is not tried again" if is_stopped else "is not yet posted"
        self.problems.append(f"an event {how}: {error}")


def _back_off(config: Events, earlier_failures: int) -> float:
    doubled = config.backoff_min_seconds * 2.0 ** min(earlier_failures, _MOST_DOUBLINGS)
    return min(doubled, config.backoff_max_seconds)


def post_once(home: Home, config: Events) -> list[str]:
    """Tries the waiting events, for at most twice `timeout_seconds`. Returns what went wrong."""
    one = _Pass(home, config, threading.Event(), is_by_hand=True)
    with suppress(StoppedError):  # whoever has the lock is posting them
        one.run()
    return list(dict.fromkeys(one.problems))


class Poster(BackgroundThread):
    """The thread that posts events, and backs off while the receiver is down."""

    def __init__(self, home: Home, config: Events) -> None:
        self._home, self._config = home, config
        super().__init__("events")

    def _serve(self) -> None:
        pause = least = self._home.settings.gateway.rescan_seconds
        outages = 0
        while not self._stopping.wait(random.uniform(pause / 2, pause)):
            one = _Pass(self._home, self._config, self._stopping, is_by_hand=False)
            try:
                one.run()
            except StoppedError:
                pass
            except Exception as error:  # the store or the disk; the next pass tries again
                one.found_outage = True
                with suppress(Exception):  # even the log can fail
                    log.error("event.stalled", error=str(error))
            if one.posted:
                outages = 0
            pause = max(least, _back_off(self._config, outages)) if one.found_outage else least
            outages += one.found_outage
