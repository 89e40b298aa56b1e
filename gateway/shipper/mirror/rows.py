"""The rows that the mirror is worked out from, and the differences that come of it."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal, NamedTuple

from gateway.models.clock import Day, as_day
from gateway.models.register import SupplyPoint
from gateway.models.units import Pence
from gateway.shipper.mirror.facts import Subject

# Of files that were made in the same second, about the same day, which counts as the earlier.
# A point must exist before it has a meter, and a correction follows what showed the need for it.
_ORDER_OF_TYPES = (
    ("CFR",),
    ("TRF",),
    ("SCR", "EDL", "EQL"),
    ("MRI", "PAC", "TMC"),
    None,  # every other type
    ("JRS", "CDR"),
    ("UPR", "URN"),
    ("CAR",),
)
_RANKS = {name: rank for rank, names in enumerate(_ORDER_OF_TYPES) for name in names or ()}
_USUAL_RANK = _ORDER_OF_TYPES.index(None)

DAY_DIGITS, LINE_DIGITS = 7, 10  # in a sequence


class CentreRecord(NamedTuple):
    """One record from the centre, or an operator's decision, and what has become of it."""

    mprn: int  # 0 if the record is too damaged to give one
    sequence: str  # sorts a point's records into the order in which they apply
    created: str  # as `stamp` writes it
    file_id: int
    line: int
    state: Literal["applied", "waiting", "unusable"]
    reason: str | None = None  # why it is not applied, or else what was assumed in applying it
    content: str | None = None  # a `Content` as JSON
    # Until it has been passed on to the supplier: its file type, its text, and the day whose
    # supplier it is for.
    forward_type: str | None = None
    forward_text: str | None = None
    forward_day: Day | None = None
    dismissed: int = 0


class Forward(NamedTuple):
    """A record to pass on to a supplier."""

    supplier: str
    file_type: str
    text: str
    # Of the new record that brought its point up to date, which may be a later one.
    line: int
    sequence: str


class MirrorPoint(NamedTuple):
    """How far a point's records have been applied."""

    mprn: int
    opening: str | None  # the point before any record, as JSON; None if a record made it
    latest: str  # the sequence of its last record
    listed: str  # when the last extract that has it was made
    settled: int  # 1 if nothing waits or disagrees, so a later record can be applied on top


class Difference(NamedTuple):
    """One item on which the centre and the mirror disagree: a row of the differences table."""

    mprn: int
    number: int
    subject: Subject
    item: str
    serial: str | None  # of the device as the mirror holds it, or else an invoice's number
    ours: str | None
    theirs: str | None
    day: Day
    explanation: str
    kwh_at_stake: int | None
    pence_at_stake: Pence | None
    file_id: int
    line: int
    exchanged: Day | None = None  # when the centre fitted its device, if that was after ours


@dataclass(frozen=True, kw_only=True)
class Extract:
    """A portfolio extract from the centre, and when the centre made it."""

    file_id: int
    created: str


@dataclass(frozen=True, kw_only=True)
class Extracts:
    """The extracts that bear on every point."""

    opening: str | None  # when the one that loads an empty home was made
    latest_complete: Extract | None
    awaits_portfolio: bool  # nothing has been loaded, and no extract that could load has come


def stamp(moment: datetime) -> str:
    """A time on the UK clock, as text that sorts."""
    return moment.replace(tzinfo=None).isoformat(timespec="seconds")


def day_of(created: str) -> Day:
    """The day of a time that `stamp` wrote."""
    return as_day(datetime.fromisoformat(created))


def sequence_of(*, created: str, day: Day, file_type: str, file_key: str, line: int) -> str:
    """The sort key that puts a point's records in the order in which they apply.

    `file_key` orders files of the same type and second. It must not depend on when they arrived.
    """
    start, middle = sequence_parts(created=created, file_type=file_type, file_key=file_key)
    return f"{start}{day:0{DAY_DIGITS}}{middle}{line:0{LINE_DIGITS}}"


def sequence_parts(*, created: str, file_type: str, file_key: str) -> tuple[str, str]:
    """What a file's sequences share: the text before the day, and between it and the line."""
    return f"{created} ", f" {_RANKS.get(file_type, _USUAL_RANK)} {file_type} {file_key} "


def is_ours_from(point: SupplyPoint, shipper: str, day: Day) -> bool:
    """Whether the shipper holds the point on that day or on any later one."""
    return any(terms.shipper == shipper and terms.until > day for terms in point.registrations)


def is_ours_on(point: SupplyPoint, shipper: str, day: Day) -> bool:
    """Whether the shipper holds the point on that day."""
    terms = point.registration_on(day)
    return terms is not None and terms.shipper == shipper
