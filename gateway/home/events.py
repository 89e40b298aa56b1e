"""Queues events for the receiver that `[events]` names. `service/delivery/posting.py` posts them.

Call each function in the transaction that makes the event true, so that both are kept or neither.
Without `[events]`, none of them does anything.
"""

import json
import uuid
from collections.abc import Mapping
from datetime import datetime
from typing import Literal

from gateway.config.settings import Settings
from gateway.home import Home
from gateway.models.clock import as_date
from gateway.models.files import FileRecord
from gateway.store.database import Connection
from gateway.store.operations import events
from gateway.store.operations.job_runs import JobRun
from gateway.store.operations.outbox import Delivery

EventType = Literal[
    "file.received",
    "file.refused",
    "file.failed",
    "file.undelivered",
    "submission.rejected",
    "difference.opened",
    "job.failed",
]

MOST_LISTED = 100  # of the submissions or differences that one event counts
_LONGEST_REASON = 1000

_TYPE_BY_FILE_STATE: dict[str, EventType] = {
    "accepted": "file.received",
    "refused": "file.refused",
    "failed": "file.failed",
}


def queue_event(
    connection: Connection,
    settings: Settings,
    event_type: EventType,
    data: Mapping[str, object],
    at: datetime,
) -> None:
    """Queues an event. Its body is fixed here, so that every attempt posts the same bytes."""
    if settings.events is None:
        return
    # Random, since a restored store would give a row's id to another event.
    key = f"evt_{uuid.uuid4().hex}"
    body = {
        "id": key,
        "type": event_type,
        "timestamp": at.isoformat(timespec="seconds"),
        "gateway": settings.gateway.short_code,
        "data": data,
    }
    # Dates and decimals become text, as in `--json`.
    text = json.dumps(body, separators=(",", ":"), default=str)
    events.add(connection, key=key, event_type=event_type, body=text, at=at)


def file_reference(file: FileRecord) -> dict[str, object]:
    """How an event names a file."""
    return {"id": file.id, "partner": file.partner, "name": file.name, "type": file.file_type}


def queue_inbound_file(home: Home, connection: Connection, file: FileRecord) -> None:
    """Queues what became of an inbound file, unless it is a test file or a duplicate."""
    event_type = _TYPE_BY_FILE_STATE.get(file.state)
    if event_type is None or file.environment == "TN":
        return
    outcome: dict[str, object] = (
        {"accepted": file.accepted, "rejected": file.rejected}
        if file.state == "accepted"
        else {"code": file.code, "reason": _shortened(file.summary or "")}
    )
    data = {"file": file_reference(file), **outcome}
    queue_event(connection, home.settings, event_type, data, home.clock.now())


def queue_undelivered(
    home: Home, connection: Connection, delivery: Delivery, reason: str, *, stopped: bool = False
) -> None:
    """Queues a delivery's first failure, and the one that stops it.

    `delivery` is as it stood before this failure.
    """
    if (stopped or delivery.last_error is None) and delivery.file.environment != "TN":
        file = file_reference(delivery.file)
        data = {"file": file, "reason": _shortened(reason), "stopped": stopped}
        queue_event(connection, home.settings, "file.undelivered", data, home.clock.now())


def queue_failed_run(connection: Connection, settings: Settings, run: JobRun) -> None:
    """Queues a job's run if it failed, or left some of its work undone."""
    if run.has_failed or run.state == "incomplete":
        data = {"job": run.name, "date": as_date(run.day), "state": run.state}
        data["reason"] = _shortened(run.summary)
        queue_event(connection, settings, "job.failed", data, run.ran_at)


def _shortened(reason: str) -> str:
    return reason if len(reason) <= _LONGEST_REASON else reason[: _LONGEST_REASON - 1] + "…"
