"""Polls and delivers to partners' mailboxes, either once or in a thread for each partner."""

import random
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

import structlog
from structlog.contextvars import bound_contextvars

from gateway.config.connections import Sftp
from gateway.errors import GatewayError
from gateway.home import Home
from gateway.service.delivery.exclusive import exclusive
from gateway.service.delivery.pickup import Pickup, staging_folder
from gateway.service.delivery.push import Push
from gateway.store.database import StoreError
from gateway.store.operations import links
from gateway.transport.sftp.faults import LinkError, PermanentError, StoppedError, TransferError
from gateway.transport.sftp.retrying_connection import with_mailbox

log = structlog.get_logger()

_STOP_SECONDS = 10  # only a wait for another process's transaction takes this long
# So that mailboxes which fail together wait for a busy store on one connection, not on one each.
_RECORDING_HEALTH = threading.Lock()


def pick_up(home: Home, partner: str) -> list[str]:
    """Polls a partner's mailbox once, ignoring any back-off. Returns what went wrong."""
    config = home.settings.partners[partner].sftp
    return _Poller(home, partner, config).pick_up().problems if config else []


def deliver(home: Home, partner: str) -> list[str]:
    """Pushes a partner's queued files once, if there are any. Returns what went wrong."""
    config = home.settings.partners[partner].sftp
    return _Poller(home, partner, config).deliver().problems if config else []


class Pollers:
    """A polling thread for each partner who hosts a mailbox."""

    def __init__(self, home: Home, on_pickup: Callable[[], None]) -> None:
        self._pollers = [
            _Poller(home, code, partner.sftp, on_pickup)
            for code, partner in home.settings.partners.items()
            if partner.sftp
        ]
        self._threads: list[threading.Thread] = []
        self._first_round_ends = time.monotonic() + home.settings.gateway.stuck_seconds

    @property
    def have_tried_all(self) -> bool:
        """Whether each mailbox's first pickup has ended, well or badly. `on_pickup` tells of it.

        A server that trickles bytes meets no deadline, so this is true after `stuck_seconds` too.
        """
        has_ended = all(poller.has_tried for poller in self._pollers)
        return has_ended or time.monotonic() >= self._first_round_ends

    def start(self) -> None:
        for poller in self._pollers:
            name = f"courier-{poller.partner}"
            self._threads.append(threading.Thread(target=poller.serve, name=name, daemon=True))
            self._threads[-1].start()

    def wake(self) -> None:
        """Makes each thread deliver now, unless it is backing off."""
        for poller in self._pollers:
            poller.woken.set()

    def stop(self) -> None:
        for poller in self._pollers:
            poller.stopping.set()
        self.wake()
        deadline = time.monotonic() + _STOP_SECONDS
        for thread in self._threads:
            thread.join(max(0, deadline - time.monotonic()))


@dataclass
class _Outcome:
    problems: list[str] = field(default_factory=list)
    fault: Exception | None = None  # what ended the attempt early


@dataclass
class Schedule:
    """When the next pickup, or the next delivery, is due on the monotonic clock."""

    config: Sftp
    due: float = 0
    backoff: float = 0

    def after(self, fault: Exception | None) -> float:
        """Schedules the attempt after one that ended with `fault`. Returns the seconds to wait."""
        config = self.config
        if fault is None:
            self.backoff, wait = 0, config.poll_seconds
        elif isinstance(fault, PermanentError):
            self.backoff = wait = config.backoff_max_seconds
        else:
            least = config.backoff_min_seconds
            self.backoff = min(2 * (self.backoff or least), config.backoff_max_seconds)
            wait = random.uniform(max(least, self.backoff / 2), self.backoff)
        self.due = time.monotonic() + wait
        return wait


class _Poller:
    def __init__(
        self, home: Home, partner: str, config: Sftp, on_pickup: Callable[[], None] = lambda: None
    ) -> None:
        self._home, self.partner, self._config = home, partner, config
        self._failures_counted_until: dict[int, float] = {}
        self._pickup = Pickup(home, partner, config, on_pickup)
        self._on_pickup = on_pickup
        self.has_tried = config.pickup is None
        self.stopping, self.woken = threading.Event(), threading.Event()

    def serve(self) -> None:
        # Each direction backs off alone, so that trouble with one does not hold up the other.
        pickups, deliveries = Schedule(self._config), Schedule(self._config)
        tasks = (self.pick_up, pickups, deliveries), (self.deliver, deliveries, pickups)
        while not self.stopping.is_set():
            for task, schedule, other in tasks:
                if schedule.due <= time.monotonic() and not self.stopping.is_set():
                    self._run(task, schedule, other)
            if self.woken.wait(max(0, min(pickups.due, deliveries.due) - time.monotonic())):
                self.woken.clear()
                if not deliveries.backoff:
                    deliveries.due = 0

    def _run(self, task: Callable[[], _Outcome], schedule: Schedule, other: Schedule) -> None:
        try:
            fault = task().fault
        except Exception as error:  # even the log can fail, on a full disk
            fault = error
        wait = schedule.after(fault)
        if isinstance(fault, PermanentError):
            other.after(fault)  # the same log-in would fail there too
        if fault:
            with suppress(Exception):
                log.info("mailbox.backing_off", partner=self.partner, seconds=round(wait, 1))

    def pick_up(self) -> _Outcome:
        def work() -> None:
            if self._config.pickup is None:
                return
            try:
                with exclusive(self._home, staging_folder(self._home, self.partner), self.stopping):
                    self._pickup.recover()
                    with_mailbox(self._config, self._home.root, self.stopping, self._pickup.collect)
            finally:
                if not self.has_tried:
                    self.has_tried = True
                    self._on_pickup()

        return self._attempt("pickup", work, lambda: self._pickup.problems, files_affect_link=True)

    def deliver(self) -> _Outcome:
        push = Push(self._home, self.partner, self._config, self._failures_counted_until)

        def work() -> None:
            if self._config.deliver is None or not push.pending():
                return
            with exclusive(self._home, staging_folder(self._home, self.partner), self.stopping):
                try:
                    if push.pending():  # the lock's last holder may have sent them
                        with_mailbox(self._config, self._home.root, self.stopping, push.send)
                except (LinkError, TransferError) as error:
                    push.record_failed_connection(error)
                    raise

        # A single file's trouble is recorded on its delivery, and not on the link.
        return self._attempt("delivery", work, lambda: push.problems, files_affect_link=False)

    def _attempt(
        self,
        direction: str,
        work: Callable[[], None],
        file_problems: Callable[[], list[str]],
        *,
        files_affect_link: bool,
    ) -> _Outcome:
        fault, faults = None, []
        with bound_contextvars(partner=self.partner):
            try:
                work()
            except StoppedError:
                return _Outcome()
            except Exception as error:
                expected = isinstance(error, GatewayError | OSError)
                fault = error
                faults.append(str(error) if expected else f"a fault in the gateway: {error!r}")
                log.error(f"{direction}.failed", error=faults[0], exc_info=not expected)
            problems = faults + file_problems()
            try:
                self._record_health(direction, problems if files_affect_link else faults)
            except (StoreError, OSError) as error:
                log.error("mailbox.health_unrecorded", error=str(error))
                problems.append(str(error))
        return _Outcome(
            problems=[f"{self.partner} {direction}: {problem}" for problem in problems], fault=fault
        )

    def _record_health(self, direction: str, problems: list[str]) -> None:
        """The link's error has a line for each direction, which only that direction clears."""
        database, prefix = self._home.database, f"{direction}: "
        with database.reading() as connection:
            link = links.failing(connection).get(self.partner)
        before = link.last_error.splitlines() if link else []
        lines = [line for line in before if not line.startswith(prefix)]
        if problems:
            more = f" (and {len(problems) - 1:,} more)" if problems[1:] else ""
            lines.append(prefix + " ".join(problems[0].splitlines()) + more)
        elif lines == before:
            return
        with _RECORDING_HEALTH, database.writing(concurrent=True) as connection:
            if lines:
                error = "\n".join(sorted(lines))
                links.record_failure(connection, self.partner, error, self._home.clock.now())
            else:
                links.record_success(connection, self.partner)
        if not problems:
            log.info(f"{direction}.recovered")
