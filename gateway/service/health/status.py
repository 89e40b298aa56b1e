"""What is waiting, stuck or missing, partner by partner."""

import shutil
import time
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from typing_extensions import TypedDict

from gateway.home import Home
from gateway.models.clock import Clock, as_date, gas_day
from gateway.models.conditions import Condition
from gateway.models.files import FileName, FileRecord, safe_name
from gateway.service.health import (
    missing_days,
    overdue_jobs,
    unfinished_jobs,
    unposted_events,
    workers,
)
from gateway.service.health.default_cv import energy_on_default_cv
from gateway.service.health.expected_files import LateFile, late_files
from gateway.service.health.failed_jobs import failed_jobs
from gateway.service.health.heartbeat import read_workers
from gateway.shipper import attention
from gateway.store.operations import audit, job_runs, links, mail_faults, outbox
from gateway.store.operations.audit import Gap
from gateway.store.operations.job_runs import JobRun
from gateway.store.operations.outbox import Delivery
from gateway.transport.inbox import list_inbox

KINDS = (
    "stuck",
    "refused",
    "failed",
    "undelivered",
    "mailbox",
    "late",
    "gap",
    "job",
    "disk",
    *attention.KINDS,
    "service",
    "worker",
    "reload",
    "overdue",
    "calorific_value",
    "unallocated",
    "alert",
    "event",
)


class PartnerStatus(TypedDict):
    """A partner's count of accepted files, and the names of its unfinished ones."""

    accepted: int
    waiting: list[str]
    rejected: list[str]
    undelivered: list[str]


@dataclass(frozen=True)
class Survey:
    """The home's state at one moment. `counts` is keyed by partner and file state."""

    partners: dict[str, PartnerStatus]
    counts: dict[tuple[str, str], int]
    undelivered: list[Delivery]
    gaps: list[Gap]
    runs: list[JobRun]
    conditions: list[Condition]
    shipper: attention.ShipperSurvey | None
    service: workers.ServiceState
    overdue: list[overdue_jobs.OverdueJob]
    missing: missing_days.MissingDays
    unfinished: list[unfinished_jobs.UnfinishedJob]
    events: unposted_events.UnpostedEvents


def survey(home: Home) -> Survey:
    """Reads the store and the spool, and lists the conditions that need attention."""
    with home.database.reading() as connection:
        counts = audit.counts(connection)
        gaps = audit.generation_gaps(connection)
        outstanding = audit.outstanding(connection)
        undelivered = outbox.undelivered(connection)
        failing = links.failing(connection)
        alert_faults = mail_faults.of_alerts(connection)
        events = unposted_events.unposted_events(connection)
        runs = job_runs.latest(connection)
        of_jobs = list(failed_jobs(connection))
        late = list(late_files(home, connection))
        schedule = job_runs.done_through(connection)
        missing = missing_days.missing_days(home, connection)
        shipper = attention.survey_shipper(connection) if home.settings.is_shipper else None
    # A simulation keeps its practice home's schedule without the service.
    has_schedule = bool(schedule) and not home.settings.gateway.now
    service = workers.service_state(read_workers(home.spool), has_schedule=has_schedule)
    overdue = overdue_jobs.overdue_jobs(home.settings, schedule, home.clock.now())
    found = list(_about_service(home, service, overdue, runs))
    partners: dict[str, PartnerStatus] = {}
    # A partner that has left the configuration may still be owed files.
    owed = {delivery.file.partner or "" for delivery in undelivered}
    for code in dict.fromkeys([*home.settings.partners, *sorted(owed)]):
        waiting = list(_waiting(home, code))
        refused = [file for file in outstanding if file.partner == code]
        unsent = [delivery for delivery in undelivered if delivery.file.partner == code]
        found += (
            Condition(kind="stuck", subject=f"{code} {name}", text=f"{code} {name} is stuck: {why}")
            for name, why in waiting
            if why
        )
        found += map(_about_refusal, refused)
        found += filter(None, (_about_delivery(home, delivery) for delivery in unsent))
        partner = home.settings.partners.get(code)
        if partner and service.alive and not home.spool.inbox(code).is_dir():
            text = f"{code} has no inbox, so can send nothing: run `gateway init`"
            found.append(Condition(kind="stuck", subject=f"{code} inbox", text=text))
        if partner and partner.sftp and (link := failing.get(code)):
            text = f"{code}'s mailbox has been failing since {link.failing_since:%Y-%m-%d %H:%M}"
            found.append(Condition(kind="mailbox", subject=code, text=f"{text}: {link.last_error}"))
        partners[code] = {
            "accepted": counts.get((code, "accepted"), 0),
            "waiting": [name for name, _ in waiting],
            "rejected": [file.name for file in refused],
            "undelivered": [delivery.file.name for delivery in unsent],
        }
    found += map(_about_late_file, late)
    found += map(_about_gap, gaps)
    found += of_jobs
    unfinished = unfinished_jobs.unfinished_jobs(home)
    found += unfinished_jobs.conditions(unfinished)
    found += _about_alerts(home, alert_faults)
    found += unposted_events.conditions(events, home.settings, home.clock.now())
    # Only a home that the service runs is expected to keep up with each day.
    if schedule and home.settings.gateway.expect_service:
        found += missing_days.conditions(missing, gas_day(home.clock.now()))
    if shipper:
        found += attention.conditions(shipper, home.settings, home.clock.now())
    return Survey(
        partners=partners,
        counts=counts,
        undelivered=undelivered,
        gaps=gaps,
        runs=runs,
        conditions=[*found, *_nearly_full_disks(home)],
        shipper=shipper,
        service=service,
        overdue=overdue,
        missing=missing,
        unfinished=unfinished,
        events=events,
    )


class RegisterTotals(NamedTuple):
    """The figures of `status` that take a reading of the whole register."""

    made_at: datetime
    energy_on_default_cv: list[dict[str, Any]]
    due: dict[str, int]  # in a shipper's home


def register_totals(home: Home) -> RegisterTotals:
    now, settings = home.clock.now(), home.settings
    with home.database.reading() as connection:
        return RegisterTotals(
            made_at=now,
            energy_on_default_cv=list(energy_on_default_cv(connection)),
            due=attention.due_soon(connection, settings, now) if settings.is_shipper else {},
        )


def status(home: Home, totals: RegisterTotals | None = None) -> dict[str, Any]:
    """The result of `gateway status`. Its `attention` has a line for each condition."""
    found, totals, of_shipper = survey(home), totals or register_totals(home), {}
    if found.shipper:
        with home.database.reading() as connection:
            figures = attention.figures(connection, found.shipper, home.settings, totals.due)
        of_shipper["shipper"] = figures
    return {
        "partners": found.partners,
        "deliveries": [
            {"partner": d.file.partner, "name": d.file.name}
            | {"attempts": d.attempts, "last_error": d.last_error}
            for d in found.undelivered
        ],
        "generation_gaps": [
            {key: value for key, value in gap._asdict().items() if key != "next_file_id"}
            for gap in found.gaps
        ],
        "jobs": [
            {"name": r.name, "date": as_date(r.day), "state": r.state}
            | {"summary": r.summary, "ran_at": r.ran_at}
            for r in found.runs
        ],
        "attention": [condition.text for condition in found.conditions],
        **of_shipper,
        "service": found.service.as_json(),
        "overdue_jobs": [job._asdict() for job in found.overdue],
        **found.missing.as_json(),
        "energy_on_default_cv": totals.energy_on_default_cv,
        "unfinished_jobs": [job.as_json() for job in found.unfinished],
        "events": found.events.as_json(),
        "totals_at": totals.made_at,
        "clock_fixed_at": home.clock.now() if home.settings.gateway.now else None,
    }


def _about_service(
    home: Home,
    service: workers.ServiceState,
    overdue: list[overdue_jobs.OverdueJob],
    runs: list[JobRun],
) -> Iterator[Condition]:
    if home.settings.gateway.expect_service:
        real_now = Clock().now()
        failed = {run.name for run in runs if run.state == "failed"}
        yield from workers.conditions(service, real_now)
        yield from overdue_jobs.conditions(
            overdue, service, failed=failed, now=home.clock.now(), real_now=real_now
        )
    if advice := workers.reload_advice(home.root, service.workers):
        yield Condition(kind="reload", subject="settings", text=advice)


def _nearly_full_disks(home: Home) -> Iterator[Condition]:
    if home.settings.alerts:
        for folder in {
            path.stat().st_dev: path for path in (home.root, home.spool.root) if path.exists()
        }.values():
            usage = shutil.disk_usage(folder)
            used, free = usage.used, usage.free
            if free * 100 < (used + free) * home.settings.alerts.disk_free_percent:
                yield Condition(
                    kind="disk",
                    subject=str(folder),
                    text=f"the disk of {folder} is nearly full: {free / 2**30:,.1f} GiB are free",
                )


def _waiting(home: Home, partner: str) -> Iterator[tuple[str, str | None]]:
    """Each file's name, and why it is stuck if it is."""
    gateway, inbox = home.settings.gateway, home.spool.inbox(partner)
    for claim in home.spool.claims():
        if claim.partner == partner and (tries := home.spool.tries(claim)).are_many:
            yield claim.name, f"it has been tried {tries.count} times, and is still at {claim.path}"
        elif claim.partner == partner:
            try:
                late = time.time() - claim.path.parent.stat().st_ctime > gateway.stuck_seconds
            except FileNotFoundError:
                continue  # finished meanwhile
            yield claim.name, "it was claimed, and is not finished" if late else None
    most = 2 * home.settings.limits.waiting_files
    for entry in (
        list_inbox(partner, inbox, most, gateway.temporary_suffixes) if inbox.is_dir() else ()
    ):
        why = None
        if entry.oddity:
            why = f"it is {entry.oddity}, which is never read"
        elif entry.seconds_unchanged > gateway.settle_seconds + gateway.stuck_seconds:
            why = f"it has been in the inbox for {entry.seconds_unchanged / 60:,.0f} minutes"
        yield safe_name(entry.path.name), why


def _about_refusal(file: FileRecord) -> Condition:
    verb = "failed" if file.state == "failed" else "was refused"
    return Condition(
        kind=file.state,
        subject=str(file.id),
        text=f"{file.partner} {file.name} {verb}: {file.summary}",
        file_id=file.id,
    )


def _about_delivery(home: Home, delivery: Delivery) -> Condition | None:
    file, queued = delivery.file, delivery.queued_at or delivery.file.recorded_at
    if delivery.state == "stopped":
        why = f"and stopped after attempt {delivery.attempts}: {delivery.last_error}"
        why += ". `resend` or `dismiss` it"
    elif delivery.last_error:
        why = f"after attempt {delivery.attempts}: {delivery.last_error}"
    elif (home.clock.now() - queued).total_seconds() > home.settings.gateway.stuck_seconds:
        why = f"since {queued:%Y-%m-%d %H:%M}"
    else:
        return None
    return Condition(
        kind="undelivered",
        subject=str(delivery.id),
        text=f"{file.partner} {file.name} is undelivered {why}",
        file_id=file.id,
    )


def _about_alerts(home: Home, faults: list[mail_faults.MailFault]) -> Iterator[Condition]:
    """A condition for each stopped alert, and one for all those that are still tried."""
    for fault in faults:
        if fault.stopped:
            text = f"an alert is not tried again (`dismiss alerts` clears this): {fault.last_error}"
            yield Condition(kind="alert", subject=fault.key, text=text)
    errors = dict.fromkeys(fault.last_error for fault in faults if not fault.stopped)
    alerts = home.settings.alerts
    if errors and alerts and alerts.to and home.settings.mail:
        text = f"an alert is not yet sent: {'; '.join(errors)}"
        yield Condition(kind="alert", subject="unsent", text=text)


def _about_late_file(late: LateFile) -> Condition:
    expected = f"it was expected by {late.deadline:%Y-%m-%d %H:%M}"
    return Condition(
        kind="late",
        subject=f"{late.partner} {late.file_type}",
        text=f"{late.partner}'s {late.file_type} is late: {expected}",
    )


def _about_gap(gap: Gap) -> Condition:
    first = FileName(
        sender=gap.partner,
        node=gap.node,
        environment=gap.environment,
        generation=gap.first,
        file_type=gap.file_type,
    )
    more = f", with the {gap.last - gap.first:,} after it" if gap.last > gap.first else ""
    return Condition(
        kind="gap",
        subject=str(gap.next_file_id),
        text=f"{gap.partner} {first} is missing{more}",
        file_id=gap.next_file_id,
    )
