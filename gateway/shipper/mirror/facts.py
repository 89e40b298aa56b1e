"""What the centre can say of a supply point, whichever layout carried it.

These are stored as JSON by field name: a released field keeps its name, and a new one needs a
default. Factors are scaled integers, as in the register.
"""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field, TypeAdapter

from gateway.models.clock import Day
from gateway.models.meter_work import MeterWork
from gateway.models.register import ReadType, Role, Units
from gateway.models.requests import Adjustment
from gateway.models.units import Factor, Wh
from gateway.shipper.invoices.lines import InvoiceLine

Subject = Literal["meter", "converter", "point", "invoice"]
ChangeKind = Literal[
    "supplier", "class", "frequency", "capacity", "aq", "withdrawal", "aq_correction"
]


class NotYetError(Exception):
    """The fact does not fit the mirror as it stands. Another record may make it fit."""


@dataclass(frozen=True, kw_only=True)
class DeviceDetails:
    """A meter or a converter. None is an item that the record does not give."""

    serial: str | None = None
    dials: int | None = None
    units: Units | None = None
    multiplication_factor: Factor | None = None
    conversion_factor: int | None = None
    manufacturer: str | None = None
    model: str | None = None
    installed: Day | None = None
    asset_manager: str | None = None
    asset_provider: str | None = None


@dataclass(frozen=True, kw_only=True)
class Terms:
    """Terms of supply. None is an item that the record does not give."""

    supplier: str | None = None
    supply_class: int | None = None
    read_frequency: str | None = None
    dmsp: str | None = None
    aq: int | None = None
    soq: int | None = None
    euc: str | None = None


@dataclass(frozen=True, kw_only=True)
class PointDetails:
    """Enough to put a supply point on the register."""

    ldz: str
    exit_zone: str | None = None
    terms: Terms


@dataclass(frozen=True, kw_only=True)
class Statement:
    """What a record says that the centre holds. It is compared with the mirror, never applied."""

    day: Day
    meter: DeviceDetails | None = None
    converter: DeviceDetails | None = None
    supply_class: int | None = None
    aq: int | None = None
    supplier: str | None = None


@dataclass(frozen=True, kw_only=True)
class ReadHeld:
    """A read that the centre has accepted or estimated."""

    kind: Literal["read"] = "read"
    day: Day
    serial: str
    reading: int
    round_the_clock: int | None = None  # None where the layout has no field for it
    type: ReadType
    role: Role
    source: str | None = None
    overridden: bool | None = None
    corrected: int | None = None
    uncorrected: int | None = None
    corrected_round_the_clock: int | None = None
    transfer_day: Day | None = None  # set if it is a transfer's read
    converter_is_unusable: bool = False
    is_replacement: bool = False
    is_beside: bool = False  # a check read that the centre says is held beside the day's read


@dataclass(frozen=True, kw_only=True)
class WorkAccepted:
    """Meter work, or a correction of a device's details, that the centre has accepted."""

    kind: Literal["work"] = "work"
    work: MeterWork


@dataclass(frozen=True, kw_only=True)
class AdjustmentAccepted:
    """A consumption adjustment that the centre has accepted."""

    kind: Literal["adjustment"] = "adjustment"
    adjustment: Adjustment


@dataclass(frozen=True, kw_only=True)
class MeterHeld:
    """A point's meter and its last read: from an MRI for a gain, or from an extract."""

    kind: Literal["meter"] = "meter"
    is_for_gain: bool
    meter: DeviceDetails | None = None
    converter: DeviceDetails | None = None
    read: ReadHeld | None = None


@dataclass(frozen=True, kw_only=True)
class Gain:
    """The point transfers to this shipper on `day`."""

    kind: Literal["gain"] = "gain"
    day: Day
    confirmation: int | None = None
    before: PointDetails  # as far as it is known under the outgoing shipper
    terms: Terms
    was_withdrawn: bool = False  # so no transfer read is owed


@dataclass(frozen=True, kw_only=True)
class Loss:
    """The point transfers to another shipper on `day`."""

    kind: Literal["loss"] = "loss"
    day: Day


@dataclass(frozen=True, kw_only=True)
class TermsChanged:
    """A change of supplier, class, read frequency, capacity or AQ, or a withdrawal, from `day`."""

    kind: Literal["terms"] = "terms"
    change: ChangeKind
    day: Day
    terms: Terms
    confirmation: int | None = None


@dataclass(frozen=True, kw_only=True)
class ChangeCancelled:
    """Cancels a confirmation, named by its reference, or an election, named by its kind and day."""

    kind: Literal["cancellation"] = "cancellation"
    day: Day
    change: ChangeKind | None = None
    confirmation: int | None = None


@dataclass(frozen=True, kw_only=True)
class Ratcheted:
    """The point exceeded its SOQ on `day`, and the SOQ rises from `effective`."""

    kind: Literal["ratchet"] = "ratchet"
    day: Day
    effective: Day
    old_soq: int
    new_soq: int
    levied: bool


@dataclass(frozen=True, kw_only=True)
class RestatedTransfer:
    """One end of this shipper's time at the point."""

    day: Day
    is_gain: bool
    is_undone: bool
    read_day: Day | None = None


@dataclass(frozen=True, kw_only=True)
class RestatedRead:
    """A read in a restatement. It names its devices by their places there, from 1."""

    day: Day
    position: int
    meter: int
    reading: int
    round_the_clock: int
    type: ReadType
    role: Role
    source: str | None = None
    overridden: int
    received: Day
    converter: int | None = None  # or UNUSABLE
    corrected: int | None = None
    uncorrected: int | None = None
    corrected_round_the_clock: int | None = None
    adjusted: int | None = None
    corrected_advance: int | None = None
    energy: Wh | None = None


@dataclass(frozen=True, kw_only=True)
class RestatedCheckRead:
    """A check read that is held beside the day's read."""

    day: Day
    meter: int
    reading: int
    received: Day


@dataclass(frozen=True, kw_only=True)
class RestatedDevice:
    """A meter or a converter. `removed` is FOREVER if it outlasts the restated days."""

    installed: Day
    removed: Day
    serial: str
    dials: int
    units: Units
    multiplication_factor: Factor
    conversion_factor: int
    manufacturer: str | None = None
    model: str | None = None
    asset_manager: str | None = None
    asset_provider: str | None = None


@dataclass(frozen=True, kw_only=True)
class Restated:
    """All that the centre holds of this shipper's days from `first` to `last`."""

    kind: Literal["restated"] = "restated"
    first: Day
    last: Day
    ldz: str
    summary: str
    transfers: tuple[RestatedTransfer, ...] = ()
    meters: tuple[RestatedDevice, ...] = ()
    converters: tuple[RestatedDevice, ...] = ()
    reads: tuple[RestatedRead, ...] = ()
    withdrawn: tuple[RestatedRead, ...] = ()
    check_reads: tuple[RestatedCheckRead, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Listed:
    """An extract has the point in our portfolio. Only a B37 gives its `details`."""

    kind: Literal["listed"] = "listed"
    since: Day | None = None
    details: PointDetails | None = None


@dataclass(frozen=True, kw_only=True)
class Remark:
    """A note from the centre that is shown with the point and changes nothing."""

    kind: Literal["remark"] = "remark"
    text: str


@dataclass(frozen=True, kw_only=True)
class Resolved:
    """The operator's decision on a difference: to take the centre's value, or to dismiss it."""

    kind: Literal["resolved"] = "resolved"
    subject: Subject
    item: str
    serial: str | None = None
    day: Day
    takes_theirs: bool
    exchanged: Day | None = None  # the centre's device took the place of ours on this day


Fact = (
    ReadHeld
    | WorkAccepted
    | AdjustmentAccepted
    | MeterHeld
    | Gain
    | Loss
    | TermsChanged
    | ChangeCancelled
    | Ratcheted
    | Restated
    | Listed
    | Remark
    | Resolved
    | InvoiceLine
)


@dataclass(frozen=True, kw_only=True)
class Content:
    """All that one record says."""

    fact: Annotated[Fact, Field(discriminator="kind")] | None = None
    statement: Statement | None = None


_CONTENT = TypeAdapter(Content)


def content_to_json(content: Content) -> str:
    """Serialises a record's content for storing, without its empty fields."""
    return _CONTENT.dump_json(content, exclude_none=True).decode()


def content_from_json(text: str) -> Content:
    """Reads back what `content_to_json` wrote."""
    return _CONTENT.validate_json(text)
