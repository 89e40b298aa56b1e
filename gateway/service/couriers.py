"""Visits to partners' mailboxes: one on demand, or again and again in a thread for each."""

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
from gateway.service.delivery import Push
from gateway.service.home import Home
from gateway.service.pickup import Pickup, staging_folder
from gateway.service.turns import sole
from gateway.store import links
from gateway.store.database import StoreError
from gateway.transport.sftp.faults import LinkError, PermanentError, StoppedError, TransferError
from gateway.transport.sftp.visit import visit

log = structlog.get_logger()

_STOP_SECONDS = 10  # only a wait for another process's transaction takes this long


def pick_up(home: Home, partner: str) -> list[str]:
    """One visit, whatever back-off is pending. Returns what went wrong."""
    config = home.settings.partners[partner].sftp
    return _Courier(home, partner, config).pick_up().problems if config else []


def deliver(home: Home, partner: str) -> list[str]:
    """One visit, if there is anything to push. Returns what went wrong."""
    config = home.settings.partners[partner].sftp
    return _Courier(home, partner, config).deliver().problems if config else []


class Couriers:
    def __init__(self, home: Home, on_pickup: Callable[[], None]) -> None:
        self._couriers = [
            _Courier(home, code, partner.sftp, on_pickup)
            for code, partner in home.settings.partners.items()
            if partner.sftp
        ]
        self._threads: list[threading.Thread] = []

    def start(self) -> None:
        for courier in self._couriers:
            name = f"courier-{courier.partner}"
            self._threads.append(threading.Thread(target=courier.serve, name=name, daemon=True))
            self._threads[-1].start()

    def nudge(self) -> None:
        """Something was published: deliver it now, unless backing off."""
        for courier in self._couriers:
            courier.nudged.set()

    def stop(self) -> None:
        for courier in self._couriers:
            courier.stopping.set()
        self.nudge()
        deadline = time.monotonic() + _STOP_SECONDS
        for thread in self._threads:
            thread.join(max(0, deadline - time.monotonic()))


@dataclass
class _Outcome:
    problems: list[str] = field(default_factory=list)
    fault: Exception | None = None  # what ended the visit early


@dataclass
class Schedule:
    """When the next visit in one direction is due, on the monotonic clock."""

    config: Sftp
    due: float = 0
    backoff: float = 0

    def after(self, fault: Exception | None) -> float:
        """Returns the seconds to wait."""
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


class _Courier:
    def __init__(
        self, home: Home, partner: str, config: Sftp, on_pickup: Callable[[], None] = lambda: None
    ) -> None:
        self._home, self.partner, self._config = home, partner, config
        self._pickup = Pickup(home, partner, config.pickup or ".", on_pickup)
        self.stopping, self.nudged = threading.Event(), threading.Event()

    def serve(self) -> None:
        # Each direction backs off alone, so that trouble with one does not hold up the other.
        pickups, deliveries = Schedule(self._config), Schedule(self._config)
        errands = (self.pick_up, pickups, deliveries), (self.deliver, deliveries, pickups)
        while not self.stopping.is_set():
            for errand, schedule, other in errands:
                if schedule.due <= time.monotonic() and not self.stopping.is_set():
                    self._run(errand, schedule, other)
            if self.nudged.wait(max(0, min(pickups.due, deliveries.due) - time.monotonic())):
                self.nudged.clear()
                if not deliveries.backoff:
                    deliveries.due = 0

    def _run(self, errand: Callable[[], _Outcome], schedule: Schedule, other: Schedule) -> None:
        try:
            fault = errand().fault
        except Exception as error:  # even the log can fail, on a full disk
            fault = error
        wait = schedule.after(fault)
        if isinstance(fault, PermanentError):
            other.after(fault)  # the same log-in would fail there too
        if fault:
            with suppress(OSError):
                log.info("mailbox.backing_off", partner=self.partner, seconds=round(wait, 1))

    def pick_up(self) -> _Outcome:
        def work() -> None:
            if self._config.pickup is not None:
                with sole(self._home, staging_folder(self._home, self.partner), self.stopping):
                    self._pickup.recover()
                    visit(self._config, self._home.root, self.stopping, self._pickup.collect)

        return self._attempt("pickup", work, lambda: self._pickup.problems, troubles_link=True)

    def deliver(self) -> _Outcome:
        push = Push(self._home, self.partner, self._config.deliver or ".")

        def work() -> None:
            if self._config.deliver is None or not push.pending():
                return
            with sole(self._home, staging_folder(self._home, self.partner), self.stopping):
                try:
                    if push.pending():  # the last visitor may have taken them
                        visit(self._config, self._home.root, self.stopping, push.send)
                except (LinkError, TransferError) as error:
                    push.give_up(error)
                    raise

        # A single file's trouble is recorded on its delivery, and not on the link.
        return self._attempt("delivery", work, lambda: push.problems, troubles_link=False)

    def _attempt(
        self,
        way: str,
        work: Callable[[], None],
        about_files: Callable[[], list[str]],
        *,
        troubles_link: bool,
    ) -> _Outcome:
        fault, faults = None, []
        with bound_contextvars(partner=self.partner):
            try:
                work()
            except StoppedError:
                return _Outcome()
            except Exception as error:
                foreseen = isinstance(error, GatewayError | OSError)
                fault = error
                faults.append(str(error) if foreseen else f"a fault in the gateway: {error!r}")
                log.error(f"{way}.failed", error=faults[0], exc_info=not foreseen)
            problems = faults + about_files()
            try:
                self._record_health(way, problems if troubles_link else faults)
            except (StoreError, OSError) as error:
                log.error("mailbox.health_unrecorded", error=str(error))
                problems.append(str(error))
        return _Outcome([f"{self.partner} {way}: {problem}" for problem in problems], fault)

    def _record_health(self, way: str, problems: list[str]) -> None:
        """The link's error has a line for each direction, which only that direction clears."""
        database, mine = self._home.database, f"{way}: "
        with database.reading() as connection:
            link = links.failing(connection).get(self.partner)
        before = link.last_error.splitlines() if link else []
        lines = [line for line in before if not line.startswith(mine)]
        if problems:
            more = f" (and {len(problems) - 1:,} more)" if problems[1:] else ""
            lines.append(mine + " ".join(problems[0].splitlines()) + more)
        elif lines == before:
            return
        with database.writing(beside=True) as connection:
            if lines:
                error = "\n".join(sorted(lines))
                links.record_failure(connection, self.partner, error, self._home.clock.now())
            else:
                links.record_success(connection, self.partner)
        if not problems:
            log.info(f"{way}.recovered")
