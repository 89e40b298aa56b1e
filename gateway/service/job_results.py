"""How a job's run begins in the audit trail, and how it is recorded when it ends."""

from dataclasses import dataclass, field
from datetime import datetime

from gateway.home import Home
from gateway.home.events import queue_failed_run
from gateway.jobs.context import Job
from gateway.models.clock import Day, as_date
from gateway.models.files import NO_CONTENT
from gateway.store.database import Connection
from gateway.store.operations import audit, job_runs
from gateway.store.operations.job_runs import JobRun, State


@dataclass(frozen=True)
class JobResult:
    """A job's run, its counts, and the partner and name of each file that it queued."""

    run: JobRun
    counts: dict[str, int] = field(default_factory=dict)
    sent: list[tuple[str, str]] = field(default_factory=list)
    has_remarks: bool = False  # it finished, with problems or notes
    retry_in: float | None = None  # seconds, if the service is to try the day again


def pass_over(home: Home, connection: Connection, name: str, day: Day) -> JobRun | None:
    """Why the service need not run a day, if it need not."""
    if job_runs.done_through(connection).get(name, 0) >= day:
        now = home.clock.now()
        return JobRun(name=name, day=day, state="done", summary="by another worker", ran_at=now)
    if order := job_runs.skipped(connection).get((name, day)):
        job_runs.set_done_through(connection, name, day)
    return order


def add_origin(connection: Connection, name: str, day: Day, now: datetime) -> int:
    """Adds the audit row that the facts a job makes name as their origin, and returns its id."""
    return audit.add_file(connection, "job", "done", f"{name} {as_date(day)}", NO_CONTENT, now)


def record_run(
    connection: Connection,
    name: str,
    job: Job,
    sent: list[tuple[str, str]],
    now: datetime,
    *,
    is_given_up: bool = False,
) -> JobResult:
    """Stores a run that has reached its end."""
    summary = ", ".join(f"{key.replace('_', ' ')} {count:,}" for key, count in job.counts.items())
    state: State = "done" if not job.problems else "incomplete" if sent else "failed"
    earlier = job_runs.of_day(connection, name, job.day) if is_given_up else []
    if any(run.state == "abandoned" for run in earlier):
        state = "failed"  # any other state would count as the abandoned day having been run since
    remarks = [*job.notes, *job.problems]
    run = JobRun(
        name=name, day=job.day, state=state, summary="; ".join([*remarks, summary]), ran_at=now
    )
    job_runs.record(connection, run)
    queue_failed_run(connection, job.settings, run)
    return JobResult(run=run, counts=dict(job.counts), sent=sent, has_remarks=bool(remarks))
