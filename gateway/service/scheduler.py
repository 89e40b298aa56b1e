"""Runs each calendar job once for each of its days, and catches up on those that were missed.

A run is known by its date, and is due once the UK clock reads its time or later. So an hour
that a clock change skips or repeats neither loses a run nor doubles one.
"""

from datetime import datetime
from time import monotonic
from typing import NamedTuple

from gateway.home import Home
from gateway.jobs.calendar import JOBS
from gateway.models.clock import Day, as_day
from gateway.models.progress import Progress
from gateway.service.jobs import check_job_name, run_job
from gateway.service.timetable import due_since, is_enabled
from gateway.store.database import StoreBusyError
from gateway.store.engine import locks
from gateway.store.operations import job_runs

_WAIT_FOR_FILE_SECONDS = 30
_YIELD_TO_WORKERS_SECONDS = 600


class _DueRun(NamedTuple):
    """Sorts by time, and then by the job's place in the calendar."""

    at: datetime
    order: int
    name: str


class Scheduler:
    """Decides which job is due. `is_behind` is true after a run, since more may be due."""

    def __init__(self, home: Home) -> None:
        self._home = home
        self._not_before: dict[tuple[str, Day], float] = {}
        self._held_up_since: dict[str, float] = {}  # by claim
        self._store_busy_since: float | None = None
        self.is_behind = False
        for name in home.settings.jobs:
            check_job_name(name)

    def run_next(self, progress: Progress) -> bool:
        """Runs the job that has been due longest, if any. Files are served between jobs."""
        self.is_behind = False
        due = self._due()
        if due and self._is_a_file_newly_held_up():
            due = [run for run in due if not JOBS[run.name].waits_for_files]
        if not due:
            self._store_busy_since = None
            return False
        first = min(due)
        name, day = first.name, as_day(first.at)
        # While another worker has a file, this one serves files too, unless that goes on too long.
        busy_since = self._store_busy_since or monotonic()
        wait = monotonic() - busy_since > _YIELD_TO_WORKERS_SECONDS
        try:
            result = run_job(self._home, name, day, progress, scheduled=True, wait=wait)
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
        if self.is_behind:
            return 0
        now = monotonic()
        moments = [
            *self._not_before.values(),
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
