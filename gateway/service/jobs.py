"""Runs one calendar job: by ranges, or with its effects, record and files in one transaction."""

from collections.abc import Callable
from functools import partial
from importlib import import_module

import structlog

from gateway.errors import GatewayError, UsageError
from gateway.home import Home
from gateway.home.events import queue_failed_run
from gateway.jobs.calendar import JOBS
from gateway.jobs.context import Job
from gateway.models.clock import Day, as_date
from gateway.models.progress import Progress, quietly
from gateway.service.job_results import JobResult, add_origin, pass_over, record_run
from gateway.service.ranges.leading import RangedJob, works_by_ranges
from gateway.store.database import Connection, StoreBusyError
from gateway.store.engine import locks
from gateway.store.operations import job_runs, open_jobs
from gateway.store.operations.job_runs import JobRun
from gateway.store.rule_context import open_rule_context
from gateway.writers.outbound import OutboundFiles

log = structlog.get_logger()

# The service's wait after each failure of a job's day. One failure more abandons the day.
RETRY_SECONDS = (2, 60, 600, 600)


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
    give_way: Callable[[], None] = lambda: None,
) -> JobResult:
    """Runs a job as of `day`. A job that raises sends nothing, and is recorded as failed.

    Raises StoreError if not even that can be recorded, so an outage is never counted against
    the day. Without `wait`, raises StoreBusyError while another worker is writing.
    A job that works by ranges calls `give_way` between its transactions.
    """
    check_job_name(name)
    if home.settings.is_shipper and JOBS[name].is_central:
        raise UsageError(f"{name} is the centre's job; in a shipper's home, see `gateway due`")
    events = log.bind(job=name, date=str(as_date(day)))
    try:
        home.spool.create(())
        own_progress = partial(progress, name)
        if works_by_ranges(name):
            result = RangedJob(home, name, own_progress, give_way, scheduled).run(day)
        else:
            with home.database.writing(wait=wait) as connection:
                if scheduled and (passed := pass_over(home, connection, name, day)):
                    return JobResult(run=passed)
                result = _run(
                    home, connection, name=name, day=day, progress=own_progress, scheduled=scheduled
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


def _record_failure(home: Home, run: JobRun, *, scheduled: bool) -> JobResult:
    """Stores a failed run. After the last retry, moves the schedule past its day."""
    retry_in = None
    with home.database.writing(concurrent=True) as connection:
        locks.hold(connection, "schedule")
        if scheduled and job_runs.done_through(connection).get(run.name, 0) >= run.day:
            # This worker was cut off. A failure recorded now would hide how the day really ended.
            return JobResult(run=run._replace(state="done", summary="by another worker"))
        if scheduled:
            earlier = job_runs.failures(connection, run.name, run.day)
            if earlier < len(RETRY_SECONDS):
                retry_in = RETRY_SECONDS[earlier]
            else:
                run = run._replace(state="abandoned")
                job_runs.set_done_through(connection, run.name, run.day)
                open_jobs.give_up(connection, run.name, run.day)
        job_runs.record(connection, run)
        queue_failed_run(connection, home.settings, run)
    return JobResult(run=run, retry_in=retry_in)


def _run(
    home: Home,
    connection: Connection,
    *,
    name: str,
    day: Day,
    progress: Callable[[float], None],
    scheduled: bool,
) -> JobResult:
    now = home.clock.now()
    origin = add_origin(connection, name, day, now)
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
        import_module(JOBS[name].module).run(job)
        sent = outbound.send(answers=origin)
    return record_run(connection, name, job, sent, now)
