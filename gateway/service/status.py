"""What is waiting, stuck or missing, partner by partner."""

import shutil
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from gateway.models.clock import as_date
from gateway.models.files import FileName, FileRecord, safe_name
from gateway.service.expecting import late_files
from gateway.service.home import Home
from gateway.store import audit, job_runs, links, outbox
from gateway.store.audit import Gap
from gateway.store.job_runs import JobRun
from gateway.store.outbox import Delivery
from gateway.transport.inbox import list_inbox

KINDS = ("stuck", "refused", "failed", "undelivered", "mailbox", "late", "gap", "job", "disk")


class Condition(NamedTuple):
    """Something that an operator should look at."""

    kind: str
    subject: str  # the same for as long as it lasts, though its text may change
    text: str
    file_id: int | None = None

    @property
    def key(self) -> str:
        return f"{self.kind} {self.subject}"


@dataclass(frozen=True)
class Survey:
    partners: dict[str, dict[str, Any]]
    counts: dict[tuple[str, str], int]
    undelivered: list[Delivery]
    gaps: list[Gap]
    runs: list[JobRun]
    conditions: list[Condition]


def survey(home: Home) -> Survey:
    with home.database.reading() as connection:
        counts = audit.counts(connection)
        gaps = audit.generation_gaps(connection)
        outstanding = audit.outstanding(connection)
        undelivered = outbox.undelivered(connection)
        failing = links.failing(connection)
        runs = job_runs.latest(connection)
        late = list(late_files(home, connection))
    found: list[Condition] = []
    partners = {}
    # A partner that has left the configuration may still be owed files.
    owed = {delivery.file.partner or "" for delivery in undelivered}
    for code in dict.fromkeys([*home.settings.partners, *sorted(owed)]):
        waiting = list(_waiting(home, code))
        refused = [file for file in outstanding if file.partner == code]
        unsent = [delivery for delivery in undelivered if delivery.file.partner == code]
        found += (
            Condition("stuck", f"{code} {name}", f"{code} {name} is stuck: {why}")
            for name, why in waiting
            if why
        )
        found += map(_about_refusal, refused)
        found += filter(None, (_about_delivery(home, delivery) for delivery in unsent))
        if link := failing.get(code):
            text = f"{code}'s mailbox has been failing since {link.failing_since:%Y-%m-%d %H:%M}"
            found.append(Condition("mailbox", code, f"{text}: {link.last_error}"))
        partners[code] = {
            "accepted": counts.get((code, "accepted"), 0),
            "waiting": [name for name, _ in waiting],
            "rejected": [file.name for file in refused],
            "undelivered": [delivery.file.name for delivery in unsent],
        }
    for code, kind, due in late:
        text = f"{code}'s {kind} is late: it was expected by {due:%Y-%m-%d %H:%M}"
        found.append(Condition("late", f"{code} {kind}", text))
    found += map(_about_gap, gaps)
    found += (
        Condition("job", r.name, f"job {r.name} failed: {r.summary}")
        for r in runs
        if r.state == "failed"
    )
    return Survey(partners, counts, undelivered, gaps, runs, [*found, *_disks(home)])


def status(home: Home) -> dict[str, Any]:
    """`attention` has a line for each thing that an operator should look at."""
    found = survey(home)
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
    }


def _disks(home: Home) -> Iterator[Condition]:
    if home.settings.alerts:
        for folder in {
            path.stat().st_dev: path for path in (home.root, home.spool.root) if path.exists()
        }.values():
            _, used, free = shutil.disk_usage(folder)
            if free * 100 < (used + free) * home.settings.alerts.disk_free_percent:
                yield Condition(
                    "disk",
                    str(folder),
                    f"the disk of {folder} is nearly full: {free / 2**30:,.1f} GiB are free",
                )


def _waiting(home: Home, partner: str) -> Iterator[tuple[str, str | None]]:
    """Each file's name, and why it is stuck if it is."""
    gateway, inbox = home.settings.gateway, home.spool.inbox(partner)
    for claim in home.spool.claims():
        if claim.partner == partner:
            try:
                late = time.time() - claim.path.parent.stat().st_ctime > gateway.stuck_seconds
            except FileNotFoundError:
                continue  # finished meanwhile
            yield claim.name, "it was claimed, and is not finished" if late else None
    most = 2 * home.settings.limits.waiting_files
    for entry in list_inbox(partner, inbox, most) if inbox.is_dir() else ():
        why = None
        if entry.oddity:
            why = f"it is {entry.oddity}, which is never read"
        elif entry.seconds_unchanged > gateway.settle_seconds + gateway.stuck_seconds:
            why = f"it has been in the inbox for {entry.seconds_unchanged / 60:,.0f} minutes"
        yield safe_name(entry.path.name), why


def _about_refusal(file: FileRecord) -> Condition:
    verb = "failed" if file.state == "failed" else "was refused"
    return Condition(
        file.state, str(file.id), f"{file.partner} {file.name} {verb}: {file.summary}", file.id
    )


def _about_delivery(home: Home, delivery: Delivery) -> Condition | None:
    file, queued = delivery.file, delivery.queued_at or delivery.file.recorded_at
    if delivery.last_error:
        why = f"after attempt {delivery.attempts}: {delivery.last_error}"
    elif (home.clock.now() - queued).total_seconds() > home.settings.gateway.stuck_seconds:
        why = f"since {queued:%Y-%m-%d %H:%M}"
    else:
        return None
    return Condition(
        "undelivered", str(delivery.id), f"{file.partner} {file.name} is undelivered {why}", file.id
    )


def _about_gap(gap: Gap) -> Condition:
    first = FileName(gap.partner, gap.node, gap.environment, gap.first, gap.file_type)
    more = f", with the {gap.last - gap.first:,} after it" if gap.last > gap.first else ""
    return Condition(
        "gap", str(gap.next_file_id), f"{gap.partner} {first} is missing{more}", gap.next_file_id
    )
