"""Marks a refused, failed or missing file, or a failed job, as needing no more attention."""

import structlog

from gateway.errors import GatewayError, UsageError
from gateway.home import Home
from gateway.jobs.calendar import JOBS
from gateway.models.clock import Day, as_date
from gateway.models.files import FileName, FileRecord
from gateway.operations.file_lookup import latest_of_one_partner
from gateway.service.ranges.leading import RangedJob
from gateway.shipper.submissions import dismiss_file
from gateway.store.database import Connection
from gateway.store.engine import locks
from gateway.store.operations import audit, events, job_runs, mail_faults, open_jobs, outbox
from gateway.store.operations.job_runs import JobRun

log = structlog.get_logger()


def dismiss(home: Home, name: str, partner: str | None, day: Day | None = None) -> str:
    """Stops `status` asking for attention to a file, a gap, a delivery or a job."""
    if name in JOBS:
        _dismiss_job(home, name, day)
        return name
    if day is not None:
        raise UsageError(f"--date is for a job, and {name} is not one of {', '.join(JOBS)}")
    if name == "alerts" and _dismiss_alerts(home):
        return name
    if name == "events" and _dismiss_events(home):
        return name
    if _dismiss_delivery(home, name, partner):
        return name
    _dismiss_inbound(home, name, partner)
    return name


def can_dismiss(connection: Connection, file: FileRecord) -> bool:
    """Whether a file needs attention, for its own refusal or failure or for a stopped delivery."""
    if file.direction == "out":
        return any(delivery.file.id == file.id for delivery in outbox.stopped(connection))
    return bool(audit.outstanding(connection, only=file.id))


def dismiss_recorded(home: Home, file: FileRecord) -> None:
    """Dismisses a file by its audit row, so that a job or a file of the same name is left alone."""
    with home.database.reading() as connection:
        if not can_dismiss(connection, file):
            raise GatewayError(f"{file.name} needs no attention, so there is nothing to dismiss")
    if file.direction == "out":
        _dismiss_delivery(home, file.name, file.partner)
    else:
        _dismiss_inbound(home, file.name, file.partner)


def _dismiss_inbound(home: Home, name: str, partner: str | None) -> None:
    """Clears a refused, failed or missing file, or else a shipper's submissions in a file."""
    named = FileName.parse(name)
    with home.database.writing(concurrent=True) as connection:
        files = [f for f in audit.outstanding(connection) if f.name.upper() == name.upper()]
        gaps = [gap for gap in audit.generation_gaps(connection) if named and gap.holds(named)]
        if files:
            file = latest_of_one_partner(files, name, partner)
            audit.update_file(connection, file.id, dismissed_at=home.clock.now())
        for gap in gaps:
            audit.update_file(connection, gap.next_file_id, dismissed_at=home.clock.now())
    if not (files or gaps):
        if home.settings.centre and dismiss_file(home, name):
            log.info("file.dismissed", partner=home.settings.centre, file=name)
            return
        raise GatewayError(f"{name} is not a refused, failed or missing file that `status` shows")
    log.info("file.dismissed", partner=files[0].partner if files else gaps[0].partner, file=name)


def _dismiss_alerts(home: Home) -> bool:
    """Clears the alerts that could not be mailed. Returns whether there were any."""
    with home.database.writing(concurrent=True) as connection:
        count = mail_faults.dismiss_alerts(connection)
    if count:
        log.info("alert.dismissed", alerts=count)
    return count > 0


def _dismiss_events(home: Home) -> bool:
    """Deletes the stopped events, or all without `[events]`. Returns whether there were any."""
    with home.database.writing(concurrent=True) as connection:
        count = events.remove_all(connection, "stopped")
        if home.settings.events is None:
            count += events.remove_all(connection, "waiting")
        elif not count and events.backlog(connection, "waiting").events:
            raise GatewayError("the events are still being tried; only stopped ones are dismissed")
    if count:
        log.info("event.dismissed", events=count)
    return count > 0


def _dismiss_delivery(home: Home, name: str, partner: str | None) -> bool:
    """Gives up the stopped delivery of a file of that name. Returns whether there was one."""
    with home.database.writing(concurrent=True) as connection:
        stopped = {
            delivery.file.id: delivery
            for delivery in outbox.stopped(connection)
            if delivery.file.name.upper() == name.upper()
            and (partner is None or delivery.file.partner == partner.upper())
        }
        if not stopped:
            if any(d.file.name.upper() == name.upper() for d in outbox.undelivered(connection)):
                raise GatewayError(
                    f"{name} is still being tried; it can be dismissed once its delivery stops"
                )
            return False
        file = latest_of_one_partner([found.file for found in stopped.values()], name, partner)
        outbox.update(connection, stopped[file.id], state="dismissed")
    log.info("file.dismissed", partner=file.partner, file=file.name)
    return True


def _dismiss_job(home: Home, name: str, day: Day | None) -> None:
    """Clears a job's failures. With a day, clears only that one, and has the service skip it.

    A run that is half done is given up.
    """
    with home.database.writing(concurrent=True) as connection:
        was_open = open_jobs.give_up(connection, name, day)
    if was_open:
        RangedJob(home, name).wind_up()
    with home.database.writing(concurrent=True) as connection:
        locks.hold(connection, "schedule")
        cleared = job_runs.dismiss(connection, name, day)
        done = job_runs.done_through(connection).get(name, home.clock.today() - 1)
        if day is not None and day > done and JOBS[name].is_due_on(as_date(day)):
            order = JobRun(
                name=name,
                day=day,
                state="skipped",
                summary="by an operator",
                ran_at=home.clock.now(),
            )
            job_runs.record(connection, order)
        elif not (cleared or was_open):
            raise GatewayError(
                f"`status` shows no failure of {name}"
                if day is None
                else f"{name} has not failed for {as_date(day)}, and is not due to run for it"
            )
    log.info("job.dismissed", job=name, date=None if day is None else str(as_date(day)))
