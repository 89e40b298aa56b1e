"""What an operator of a shipper's home should look at, and the figures for `status`."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta

from typing_extensions import TypedDict

from gateway.config.settings import Settings
from gateway.models.clock import as_day
from gateway.models.conditions import Condition
from gateway.shipper.falling_due import count_due
from gateway.shipper.mirror import queries as mirror
from gateway.shipper.receiving.centre_file import APPLIED_TYPES
from gateway.shipper.sending import queries as sending
from gateway.store.database import Connection
from gateway.store.operations import history

KINDS = "unanswered", "sent_refused", "unapplied", "difference"

_DUE_DAYS = 30
_KEPT_SHOWN = 20


@dataclass(frozen=True, kw_only=True)
class ShipperSurvey:
    """What is outstanding between a shipper's home and the centre."""

    awaiting: list[sending.SentFile]
    refused: list[sending.SentFile]
    unapplied: list[mirror.Unapplied]
    differences: int


class KeptFile(TypedDict):
    """A file from the centre that was archived and not applied."""

    name: str
    archive_path: str | None


class ShipperFigures(TypedDict):
    """The `shipper` object of `status --json`."""

    pending: int
    held: int
    rejected: int
    differences: int
    waiting_records: int
    due: dict[str, int]  # by kind of read
    kept_files: list[KeptFile]


def survey_shipper(connection: Connection) -> ShipperSurvey:
    """Reads the unanswered and refused files, the unapplied records and the difference count."""
    return ShipperSurvey(
        awaiting=sending.files_awaiting_answers(connection),
        refused=sending.refused_files_to_mend(connection),
        unapplied=mirror.unapplied_by_file(connection),
        differences=mirror.count_differences(connection),
    )


def conditions(found: ShipperSurvey, settings: Settings, now: datetime) -> Iterator[Condition]:
    """Turns a survey into the conditions that `status` and the alerts report."""
    overdue = now - timedelta(hours=settings.shipper.answer_hours)
    for file in found.awaiting:
        if file.sent_at < overdue:
            text = (
                f"{file.name} was sent on {file.sent_at:%Y-%m-%d %H:%M}, and has no response for "
                f"{file.submissions:,} of its submissions"
            )
            yield Condition(
                kind="unanswered", subject=str(file.file_id), text=text, file_id=file.file_id
            )
    for file in found.refused:
        text = (
            f"the centre refused {file.name} whole ({file.code}): "
            f"{file.submissions:,} of its submissions are still to be sent again"
        )
        yield Condition(
            kind="sent_refused", subject=str(file.file_id), text=text, file_id=file.file_id
        )
    for group in found.unapplied:
        if group.state == "unusable" or group.received_at < overdue:
            fate = "cannot be applied" if group.state == "unusable" else "still wait"
            point = f" (MPRN {group.first_mprn})" if group.first_mprn else ""
            text = (
                f"{group.records:,} of the records in {group.name} {fate}. "
                f"The first{point}: {group.first_reason}"
            )
            yield Condition(
                kind="unapplied",
                subject=f"{group.file_id} {group.state}",
                text=text,
                file_id=group.file_id,
            )
    if found.differences:
        text = f"open differences with the centre: {found.differences:,}. See `gateway differences`"
        yield Condition(kind="difference", subject="open", text=text)


def due_soon(connection: Connection, settings: Settings, now: datetime) -> dict[str, int]:
    """How many reads of each kind are falling due. It reads the whole portfolio."""
    return count_due(connection, settings, as_day(now), _DUE_DAYS)


def figures(
    connection: Connection, found: ShipperSurvey, settings: Settings, due: dict[str, int]
) -> ShipperFigures:
    """The counts that `status` shows for a shipper's home. `due` is from `due_soon`."""
    on_work_list = sending.count_open(connection)
    kept = history.latest_of_other_types(
        connection, settings.centre or "", APPLIED_TYPES, _KEPT_SHOWN
    )
    return {
        "pending": sum(file.submissions for file in found.awaiting),
        "held": on_work_list.get("held", 0),
        "rejected": on_work_list.get("rejected", 0),
        "differences": found.differences,
        "waiting_records": sum(g.records for g in found.unapplied if g.state == "waiting"),
        "due": due,
        "kept_files": [{"name": file.name, "archive_path": file.archive_path} for file in kept],
    }
