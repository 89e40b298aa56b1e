"""The calendar jobs that the service should have run by now."""

from collections.abc import Collection, Iterator, Mapping
from datetime import datetime, timedelta
from typing import NamedTuple

from gateway.config.settings import Settings
from gateway.jobs.calendar import JOBS
from gateway.models.clock import Day
from gateway.models.conditions import Condition
from gateway.service.health.workers import ServiceState
from gateway.service.timetable import due_since

_GRACE = timedelta(hours=1)  # files go first, and so do the jobs that were due earlier
_FIRST_START = timedelta(days=1)


class OverdueJob(NamedTuple):
    """A job, and when the oldest run that it has missed was due."""

    name: str
    due_at: datetime


def overdue_jobs(
    settings: Settings, done_through: Mapping[str, Day], now: datetime
) -> list[OverdueJob]:
    """The overdue jobs, oldest first. There are none until the service has begun a schedule."""
    found = []
    for name in JOBS:
        if name in done_through:
            due_at = due_since(settings, name, done_through[name], now)
            if due_at and now - due_at > _GRACE:
                found.append(OverdueJob(name=name, due_at=due_at))
    return sorted(found, key=lambda overdue: overdue.due_at)


def conditions(
    overdue: list[OverdueJob],
    service: ServiceState,
    *,
    failed: Collection[str],
    now: datetime,
    real_now: datetime,
) -> Iterator[Condition]:
    """One condition for them all, as they have one cause. A failed job has its own."""
    late = [job for job in overdue if job.name not in failed]
    if not late:
        return
    # A service that starts in the afternoon has yet to run the morning's jobs.
    has_just_started = any(real_now - w.beat.started_at < _GRACE for w in service.alive)
    if has_just_started and now - late[0].due_at < _FIRST_START:
        return
    names = ", ".join(job.name for job in late)
    hint = ". Start the service, and it runs what it missed"
    if service.alive:
        hint = ". If a day cannot be run, `gateway dismiss JOB --date D` skips it"
    yield Condition(
        kind="overdue",
        subject="jobs",
        text=f"jobs are overdue, the first since {late[0].due_at:%Y-%m-%d %H:%M}: {names}{hint}",
    )
