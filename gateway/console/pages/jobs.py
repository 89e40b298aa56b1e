"""The calendar's jobs with their schedules and runs, Run now, and operators' actions."""

from datetime import date, datetime, time, timedelta
from typing import NamedTuple

import structlog
from flask import Blueprint, abort, current_app, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from gateway.console import audited
from gateway.console.arguments import PAGE, home
from gateway.console.job_runner import JobRunner
from gateway.errors import GatewayError
from gateway.jobs.calendar import JOBS, CalendarJob
from gateway.models.clock import as_date
from gateway.operations.dismiss import dismiss
from gateway.service.health.unfinished_jobs import UnfinishedJob, unfinished_jobs
from gateway.service.timetable import next_due, time_of
from gateway.store.operations import history, job_runs
from gateway.store.operations.job_runs import JobRun

log = structlog.get_logger()
routes = Blueprint("jobs", __name__)

WAIT_SECONDS = 5  # for a job's outcome, before the page says that it is still running
_RECENT_RUNS = 15
_FURTHEST_BACK = timedelta(days=366)  # an earlier date is likely to be mistyped


class _Scheduled(NamedTuple):
    """A job as this home has it."""

    name: str
    job: CalendarJob
    at: time
    next_run: datetime | None  # None if it is switched off
    is_due: bool
    has_schedule: bool  # the service has run here
    last_run: JobRun | None
    needs_attention: bool
    unfinished: UnfinishedJob | None


def _runner() -> JobRunner:
    runner: JobRunner = current_app.config["JOB_RUNNER"]
    return runner


def _schedule() -> dict[str, _Scheduled]:
    settings, now, yesterday = home().settings, home().clock.now(), home().clock.today() - 1
    with home().database.reading() as connection:
        latest = {run.name: run for run in job_runs.latest(connection)}
        unresolved = {run.name for run in job_runs.unresolved(connection)}
        done_through = job_runs.done_through(connection)
    unfinished = {job.state.name: job for job in unfinished_jobs(home())}
    found = {}
    for name, job in JOBS.items():
        if not (job.is_central and settings.is_shipper):
            next_run = next_due(settings, name, done_through.get(name, yesterday))
            found[name] = _Scheduled(
                name=name,
                job=job,
                at=time_of(settings, name),
                next_run=next_run,
                is_due=bool(next_run and next_run <= now),
                has_schedule=name in done_through,
                last_run=latest.get(name),
                needs_attention=name in unresolved,
                unfinished=unfinished.get(name),
            )
    return found


def _named(name: str) -> _Scheduled:
    return _schedule().get(name) or abort(404, "This home has no such job.")


@routes.get("/jobs")
def jobs() -> str:
    with home().database.reading() as connection:
        runs = job_runs.recent(connection, _RECENT_RUNS)
        actions = history.latest_actions(connection, PAGE)
    return render_template(
        "jobs/list.html", jobs=_schedule(), running=_runner().running, runs=runs, actions=actions
    )


@routes.get("/jobs/<name>")
def job(name: str) -> str:
    found, today = _named(name), home().clock.now().date()
    with home().database.reading() as connection:
        runs = job_runs.recent(connection, PAGE, name)
    return render_template(
        "jobs/job.html", own=found, running=_runner().running, runs=runs, today=today
    )


@routes.post("/jobs/<name>/run")
def run(name: str) -> ResponseReturnValue:
    """Starts a job as of a date. Its outcome is recorded whenever it ends."""
    unfinished = _named(name).unfinished
    opened, today = home(), home().clock.now().date()
    try:
        day = date.fromisoformat(request.form.get("date") or today.isoformat())
    except ValueError:
        abort(400, "The date is not one like 2026-01-31. Nothing was run.")
    if not today - _FURTHEST_BACK <= day <= today:
        abort(400, f"{day} is not within the year up to today. Nothing was run.")
    if unfinished and (begun := as_date(unfinished.state.day)) != day:
        abort(409, f"The run as of {begun} is half done. Finish it or give it up first.")
    operator, address = audited.operator_and_address()
    record = audited.record_action(
        opened, operator=operator, address=address, action="run", subject=f"{name} as of {day}"
    )
    outcomes: list[tuple[str, str]] = []

    def done(outcome: str, went_well: bool) -> None:
        outcome = outcome[: audited.MOST_OUTCOME]
        audited.record_outcome(opened, record, outcome)
        log.info("console.run", operator=operator, job=name, outcome=outcome)
        outcomes.append((f"{name} {outcome}", "good" if went_well else "bad"))

    try:
        _runner().start(name, day, done).join(WAIT_SECONDS)
    except GatewayError as error:
        done(f"was not run. {error}", went_well=False)
    flash(*outcomes[0] if outcomes else (f"{name} has started.", "good"))
    return redirect(url_for(".job", name=name), 303)


@routes.post("/jobs/<name>/dismiss")
def dismiss_job(name: str) -> ResponseReturnValue:
    """Clears a job's failed runs, or gives up its half-done one."""
    _named(name)

    def work() -> audited.Outcome:
        return audited.Outcome(f"{dismiss(home(), name, None)} was dismissed.")

    audited.perform("dismiss", name, work, logged_as="job")
    return redirect(url_for(".job", name=name), 303)
