"""Runs each calendar job once for each of its days, and catches up on those that were missed.

A run is known by its date, and is due once the UK clock reads its time or later. So an hour
that a clock change skips or repeats neither loses a run nor doubles one.
"""

import time as real
from datetime import datetime

from gateway.jobs.calendar import JOBS
from gateway.models.clock import Day, as_date
from gateway.models.progress import Progress
from gateway.service.home import Home
from gateway.service.jobs import check_job_name, run_job
from gateway.store import job_runs

_RETRY_SECONDS = 600


class Scheduler:
    def __init__(self, home: Home) -> None:
        self._home = home
        self._not_before: dict[str, float] = {}
        self.is_behind = False
        self._times = {name: job.at for name, job in JOBS.items()}
        self._disabled = set()
        for name, chosen in home.settings.jobs.items():
            check_job_name(name)
            self._times[name] = chosen.at or self._times[name]
            if not chosen.enabled:
                self._disabled.add(name)

    def run_next(self, progress: Progress) -> bool:
        """Runs the job that has been due longest, if any. Files are served between jobs."""
        self.is_behind = False
        due = self._due()
        if not due:
            return False
        when, _, name = min(due)
        result = run_job(self._home, name, when.toordinal(), progress, scheduled=True)
        if result.run.state == "failed":
            self._not_before[name] = real.monotonic() + _RETRY_SECONDS
        self.is_behind = True
        return True

    def _due(self) -> list[tuple[datetime, int, str]]:
        now = self._home.clock.now().replace(tzinfo=None)
        due = []
        for order, (name, done) in enumerate(self._done_through(now.toordinal()).items()):
            days = map(as_date, range(done + 1, now.toordinal() + 1))
            day = next(filter(JOBS[name].is_due_on, days), None)
            if day and name not in self._disabled:
                when = datetime.combine(day, self._times[name], tzinfo=None)
                if when <= now and real.monotonic() >= self._not_before.get(name, 0):
                    due.append((when, order, name))
        return due

    def _done_through(self, today: Day) -> dict[str, Day]:
        """A job that is new, or that is switched off, owes nothing for the days before today."""
        with self._home.database.reading() as connection:
            done = job_runs.done_through(connection)
        for name in JOBS:
            if name not in done or (name in self._disabled and done[name] < today - 1):
                with self._home.database.writing() as connection:
                    # Another worker may have been here first, and have run it since.
                    done[name] = max(job_runs.done_through(connection).get(name, 0), today - 1)
                    job_runs.set_done_through(connection, name, done[name])
        return {name: done[name] for name in JOBS}
