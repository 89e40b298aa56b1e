"""Runs one calendar job: its effects, its record and its outbound files in one transaction."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from typing import Literal

import structlog

from gateway.errors import GatewayError, UsageError
from gateway.jobs.calendar import JOBS
from gateway.jobs.context import Job
from gateway.models.clock import Day, as_date
from gateway.models.files import NO_CONTENT
from gateway.models.progress import Progress, quietly
from gateway.service.home import Home
from gateway.store import audit, job_runs
from gateway.store.database import Connection, StoreError
from gateway.store.job_runs import JobRun
from gateway.store.rulebook import open_rulebook
from gateway.writers.post import Post

log = structlog.get_logger()


@dataclass(frozen=True)
class JobResult:
    run: JobRun
    counts: dict[str, int] = field(default_factory=dict)
    sent: list[tuple[str, str]] = field(default_factory=list)


def check_job_name(name: str) -> None:
    if name not in JOBS:
        raise UsageError(f"there is no job {name!r}: choose from {', '.join(JOBS)}")


def run_job(
    home: Home, name: str, day: Day, progress: Progress = quietly, *, scheduled: bool = False
) -> JobResult:
    """A job that raises changes nothing, and is recorded as failed."""
    check_job_name(name)
    work: Callable[[Job], None] = import_module(f"gateway.jobs.{name.replace('-', '_')}").run
    home.spool.create(())
    events = log.bind(job=name, date=str(as_date(day)))
    try:
        with home.database.writing() as connection:
            if scheduled and job_runs.done_through(connection).get(name, 0) >= day:
                return JobResult(JobRun(name, day, "done", "by another worker", home.clock.now()))
            result = _run(home, connection, name, day, work, partial(progress, name), scheduled)
            if scheduled:
                job_runs.set_done_through(connection, name, day)
    except (StoreError, UsageError):
        raise
    except Exception as error:  # one job must not stop the service
        known = isinstance(error, GatewayError | OSError)
        reason = str(error) if known else f"a fault in the gateway: {error!r}"
        events.error("job.failed", error=reason)
        result = JobResult(JobRun(name, day, "failed", reason, home.clock.now()))
        with home.database.writing() as connection:
            job_runs.record(connection, result.run)
    else:
        if result.run.state == "failed":
            events.error("job.incomplete", error=result.run.summary)
        events.info("job.done", **result.counts)
    progress(name, 1.0)
    return result


def _run(
    home: Home,
    connection: Connection,
    name: str,
    day: Day,
    work: Callable[[Job], None],
    progress: Callable[[float], None],
    scheduled: bool,
) -> JobResult:
    now = home.clock.now()
    # The facts that a job makes name this row as their origin.
    origin = audit.add_file(connection, "job", "done", f"{name} {as_date(day)}", NO_CONTENT, now)
    with Post(connection, home.desk, now) as post:
        book = open_rulebook(connection, home.settings, day, origin)
        job = Job(day, connection, home.settings, book, post, home.spool.root, progress, scheduled)
        work(job)
        sent = post.send(answers=origin)
    summary = ", ".join(f"{key.replace('_', ' ')} {count:,}" for key, count in job.counts.items())
    state: Literal["done", "failed"] = "failed" if job.problems else "done"
    run = JobRun(name, day, state, "; ".join([*job.problems, summary]), now)
    job_runs.record(connection, run)
    return JobResult(run, dict(job.counts), sent)
