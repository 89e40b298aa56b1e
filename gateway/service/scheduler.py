"""Runs each calendar job once for each of its days, and catches up on those that were missed.

A run is known by its date, and is due once the UK clock reads its time or later. So an hour
that a clock change skips or repeats neither loses a run nor doubles one.
"""

from collections.abc import Callable
from concurrent.futures import Future
from datetime import datetime
from functools import partial
from time import monotonic
from typing import NamedTuple

import structlog

from gateway.home import Home
from gateway.jobs.calendar import JOBS
from gateway.jobs.isolation import cause_of
from gateway.models.clock import Day, as_day
from gateway.models.progress import Progress
from gateway.service.job_thread import JobThread
from gateway.service.jobs import check_job_name, run_job
from gateway.service.ranges.leading import RangedJob, works_by_ranges
from gateway.service.timetable import due_since, is_enabled
from gateway.store.database import StoreBusyError
from gateway.store.engine import locks
from gateway.store.operations import job_runs, open_jobs

log = structlog.get_logger()

_WAIT_FOR_FILE_SECONDS = 30
_YIELD_TO_WORKERS_SECONDS = 600
_ATTEND_SECONDS, _ATTEND_AFTER_ERROR_SECONDS = 5, 600


class _DueRun(NamedTuple):
    """Sorts by time, and then by the job's place in the calendar."""

    at: datetime
    order: int
    name: str


class Scheduler:
    """Decides which job is due. `is_behind` is true after a run, since more may be due."""

    def __init__(self, home: Home, thread: JobThread | None = None) -> None:
        """With a `thread`, a job that works by ranges runs there, and `run_next` does not wait."""
        self._home, self._thread = home, thread
        self._running: Future[bool] | None = None
        self._attend_at: float | None = None  # when to look at others' open runs again
        self._not_before: dict[tuple[str, Day], float] = {}
        self._held_up_since: dict[str, float] = {}  # by claim
        self._store_busy_since: float | None = None
        self.is_behind = False
        for name in home.settings.jobs:
            check_job_name(name)

    @property
    def is_running(self) -> bool:
        """Whether a job is at work in the thread."""
        return self._running is not None

    def run_next(self, progress: Progress) -> bool:
        """Runs or starts the job that has been due longest. Returns whether a run has ended.

        Jobs run one at a time, since each may depend on those that were due before it.
        """
        if running := self._running:
            if not running.done():
                return False
            self._running = None
            return running.result()
        self.is_behind = False
        due = self._due()
        if due and self._is_a_file_newly_held_up():
            due = [run for run in due if not JOBS[run.name].waits_for_files]
        if not due:
            self._store_busy_since = None
            return self._attend_open_runs(progress)
        first = min(due)
        work = partial(self._run, first.name, as_day(first.at), progress)
        return self._start(work) if works_by_ranges(first.name) else work()

    def _start(self, work: Callable[[], bool]) -> bool:
        if self._thread is None:
            return work()
        self._running = self._thread.start(work)
        return False

    def _give_way(self) -> None:
        if self._thread:
            self._thread.give_way()

    def _attend_open_runs(self, progress: Progress) -> bool:
        """Helps with the runs that others lead, and ends those that were given up."""
        if monotonic() < (self._attend_at or 0):
            return False
        self._attend_at = None
        with self._home.database.reading() as connection:
            names = [run.name for run in open_jobs.every(connection)]
        return bool(names) and self._start(partial(self._attend, names, progress))

    def _attend(self, names: list[str], progress: Progress) -> bool:
        pause = _ATTEND_SECONDS
        for name in names:
            try:
                RangedJob(self._home, name, partial(progress, name), self._give_way).attend()
            except Exception as error:  # the run's leader, or `status`, reports the job itself
                log.error("job.unattended", job=name, error=cause_of(error))
                pause = _ATTEND_AFTER_ERROR_SECONDS
        self._attend_at = monotonic() + pause
        return False

    def _run(self, name: str, day: Day, progress: Progress) -> bool:
        # While another worker has a file, this one serves files too, unless that goes on too long.
        busy_since = self._store_busy_since or monotonic()
        wait = monotonic() - busy_since > _YIELD_TO_WORKERS_SECONDS
        try:
            result = run_job(
                self._home, name, day, progress, scheduled=True, wait=wait, give_way=self._give_way
            )
        except StoreBusyError:
            self._store_busy_since = busy_since
            return False
        self._store_busy_since = None
        self._not_before.pop((name, day), None)
        if result.retry_in is not None:
            self._not_before[name, day] = monotonic() + result.retry_in
        self.is_behind = True
        return True

    @property
    def next_try_in(self) -> float | None:
        """Seconds until `run_next` should be called, if that is sooner than the calendar says."""
        if self._running:
            return None  # its thread wakes the loop
        if self.is_behind:
            return 0
        now = monotonic()
        moments = [
            *self._not_before.values(),
            self._attend_at or 0,
            *(since + _WAIT_FOR_FILE_SECONDS for since in self._held_up_since.values()),
            *([now + 0.5] if self._store_busy_since else []),
        ]
        return min((moment - now for moment in moments if moment > now), default=None)

    def _is_a_file_newly_held_up(self) -> bool:
        """A job should not estimate a read that is in such a file, nor wait long for it."""
        now, held_up = monotonic(), {}
        for claim in self._home.spool.claims():
            if self._home.spool.tries(claim).are_many:
                continue  # it may kill the process again before the wait is over
            with self._home.database.lock(f"inbox {claim.partner}") as is_unattended:
                if is_unattended:
                    held_up[claim.token] = self._held_up_since.get(claim.token, now)
        self._held_up_since = held_up
        return any(now - since < _WAIT_FOR_FILE_SECONDS for since in held_up.values())

    def _due(self) -> list[_DueRun]:
        now = self._home.clock.now()
        due = []
        with self._home.database.reading() as connection:
            skipped = job_runs.skipped(connection)
        for order, (name, done) in enumerate(self._done_through(as_day(now)).items()):
            if when := due_since(self._home.settings, name, done, now):
                key = name, as_day(when)
                if key in skipped or monotonic() >= self._not_before.get(key, 0):
                    due.append(_DueRun(at=when, order=order, name=name))
        return due

    def _done_through(self, today: Day) -> dict[str, Day]:
        """Each job's last finished day. New and disabled jobs skip the days before today."""
        with self._home.database.reading() as connection:
            done = job_runs.done_through(connection)
        for name in JOBS:
            is_off = not is_enabled(self._home.settings, name)
            if name not in done or (is_off and done[name] < today - 1):
                with self._home.database.writing(concurrent=True) as connection:
                    locks.hold(connection, "schedule")
                    # Another worker may have been here first, and have run it since.
                    stored = job_runs.done_through(connection).get(name, today - 1)
                    done[name] = max(stored, today - 1)
                    job_runs.set_done_through(connection, name, done[name])
        return {name: done[name] for name in JOBS}
