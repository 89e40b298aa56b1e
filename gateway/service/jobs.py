"""Runs one calendar job: its effects, its record and its outbound files in one transaction."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module

import structlog

from gateway.errors import GatewayError, UsageError
from gateway.home import Home
from gateway.jobs.calendar import JOBS
from gateway.jobs.context import Job
from gateway.models.clock import Day, as_date
from gateway.models.files import NO_CONTENT
from gateway.models.progress import Progress, quietly
from gateway.store.database import Connection, StoreBusyError
from gateway.store.engine import locks
from gateway.store.operations import audit, job_runs
from gateway.store.operations.job_runs import JobRun, State
from gateway.store.rule_context import open_rule_context
from gateway.writers.outbound import OutboundFiles

log = structlog.get_logger()

# The service's wait after each failure of a job's day. One failure more abandons the day.
RETRY_SECONDS = (2, 60, 600, 600)


@dataclass(frozen=True)
class JobResult:
    """A job's run, its counts, and the partner and name of each file that it queued."""

    run: JobRun
    counts: dict[str, int] = field(default_factory=dict)
    sent: list[tuple[str, str]] = field(default_factory=list)
    has_remarks: bool = False  # it finished, with problems or notes
    retry_in: float | None = None  # seconds, if the service is to try the day again


def check_job_name(name: str) -> None:
    """Raises UsageError unless the calendar has a job of this name."""
    if name not in JOBS:
        raise UsageError(f"there is no job {name!r}: choose from {', '.join(JOBS)}")


def run_job(
    home: Home,
    name: str,
    day: Day,
    progress: Progress = quietly,
    *,
    scheduled: bool = False,
    wait: bool = True,
) -> JobResult:
    """Runs a job as of `day`. A job that raises changes nothing, and is recorded as failed.

    Raises StoreError if not even that can be recorded, so an outage is never counted against
    the day. Without `wait`, raises StoreBusyError while another worker is writing.
    """
    check_job_name(name)
    if home.settings.is_shipper and JOBS[name].is_central:
        raise UsageError(f"{name} is the centre's job; in a shipper's home, see `gateway due`")
    events = log.bind(job=name, date=str(as_date(day)))
    try:
        work: Callable[[Job], None] = import_module(JOBS[name].module).run
        home.spool.create(())
        with home.database.writing(wait=wait) as connection:
            if scheduled and (passed := _pass_over(home, connection, name, day)):
                return JobResult(run=passed)
            result = _run(
                home,
                connection,
                name=name,
                day=day,
                work=work,
                progress=partial(progress, name),
                scheduled=scheduled,
            )
            if scheduled:
                job_runs.set_done_through(connection, name, day)
    except StoreBusyError:
        raise
    except Exception as error:  # one job must not stop the service
        if isinstance(error, UsageError) and not scheduled:
            raise
        known = isinstance(error, GatewayError | OSError)
        reason = str(error) if known else f"a fault in the gateway: {error!r}"
        events.error("job.failed", error=reason)
        run = JobRun(name=name, day=day, state="failed", summary=reason, ran_at=home.clock.now())
        result = _record_failure(home, run, scheduled=scheduled)
        if result.run.state == "abandoned":
            events.error("job.abandoned")
    else:
        if result.has_remarks:
            events.error("job.incomplete", error=result.run.summary)
        events.info("job.done", **result.counts)
    progress(name, 1.0)
    return result


def _pass_over(home: Home, connection: Connection, name: str, day: Day) -> JobRun | None:
    """Why the service need not run a day, if it need not."""
    if job_runs.done_through(connection).get(name, 0) >= day:
        now = home.clock.now()
        return JobRun(name=name, day=day, state="done", summary="by another worker", ran_at=now)
    if order := job_runs.skipped(connection).get((name, day)):
        job_runs.set_done_through(connection, name, day)
    return order


def _record_failure(home: Home, run: JobRun, *, scheduled: bool) -> JobResult:
    """Stores a failed run. After the last retry, moves the schedule past its day."""
    retry_in = None
    with home.database.writing(concurrent=True) as connection:
        locks.hold(connection, "schedule")
        if scheduled and job_runs.done_through(connection).get(run.name, 0) < run.day:
            earlier = job_runs.failures(connection, run.name, run.day)
            if earlier < len(RETRY_SECONDS):
                retry_in = RETRY_SECONDS[earlier]
            else:
                run = run._replace(state="abandoned")
                job_runs.set_done_through(connection, run.name, run.day)
        job_runs.record(connection, run)
    return JobResult(run=run, retry_in=retry_in)


def _run(
    home: Home,
    connection: Connection,
    *,
    name: str,
    day: Day,
    work: Callable[[Job], None],
    progress: Callable[[float], None],
    scheduled: bool,
) -> JobResult:
    now = home.clock.now()
    # The facts that a job makes name this row as their origin.
    origin = audit.add_file(connection, "job", "done", f"{name} {as_date(day)}", NO_CONTENT, now)
    with OutboundFiles(connection, home.writer_context, now) as outbound:
        rule_context = open_rule_context(connection, home.settings, day, origin)
        job = Job(
            day=day,
            connection=connection,
            settings=home.settings,
            rule_context=rule_context,
            outbound=outbound,
            spool=home.spool.root,
            progress=progress,
            scheduled=scheduled,
        )
        work(job)
        sent = outbound.send(answers=origin)
    summary = ", ".join(f"{key.replace('_', ' ')} {count:,}" for key, count in job.counts.items())
    state: State = "done" if not job.problems else "incomplete" if sent else "failed"
    remarks = [*job.notes, *job.problems]
    run = JobRun(
        name=name, day=day, state=state, summary="; ".join([*remarks, summary]), ran_at=now
    )
    job_runs.record(connection, run)
    return JobResult(run=run, counts=dict(job.counts), sent=sent, has_remarks=bool(remarks))
