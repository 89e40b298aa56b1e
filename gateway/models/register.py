"""The register: a supply point, and the dated rows of its history.

Each row type mirrors its table in the store, and its leading fields are its key.
`file_id` and `line` say where the fact came from.
"""

from operator import attrgetter
from typing import Any, Literal, NamedTuple

from gateway.models.clock import Day
from gateway.models.units import Factor, Wh

MOST_DIALS = 12

# In a shipper's mirror, the shipper and supplier of days that are not its own. It is not told who.
UNKNOWN_PARTY = ""

Units = Literal["metric", "imperial"]
ReadType = Literal["actual", "estimate"]
# Why a read was taken. A replacement keeps the role of the read that it replaces.
Role = Literal[
    "loaded", "cyclic", "check", "must", "opening", "estimate", "installation", "removal", "visit"
]

ON_SITE_ROLES = ("loaded", "check", "installation")  # each restarts the wait for a check read

FREQUENCIES = {
    1: ("daily",),
    2: ("daily",),
    3: ("weekly", "fortnightly", "monthly"),
    4: ("monthly", "annual"),
}


class Site(NamedTuple):
    """The facts about a supply point that do not change with its shipper or its meter."""

    mprn: int
    ldz: str
    network: str | None
    exit_zone: str | None
    derived_reads: int
    igt: str | None  # the independent gas transporter, if it is on one's network
    domestic: int | None  # None if it is not known, as with prepayment
    prepayment: int | None
    file_id: int
    line: int


class Registration(NamedTuple):
    """The terms of supply from `start` up to, but not including, `until`."""

    mprn: int
    start: Day
    until: Day
    shipper: str
    supplier: str | None
    supply_class: int
    read_frequency: str
    dmsp: str | None
    aq: int
    soq: int | None
    euc: str | None
    category: str  # VLDMC, DMC, DMA or NDMA
    confirmation: int | None  # the reference of the shipper's confirmation
    confirmed_from: Day  # when this shipper took the point on
    file_id: int
    line: int


class Amendment(NamedTuple):
    """A change to the terms of supply from a day. What it leaves as None stays as it was."""

    mprn: int
    day: Day
    number: int
    kind: Literal[
        "transfer",
        "supplier",
        "class",
        "frequency",
        "capacity",
        "ratchet",
        "aq",
        "withdrawal",
        "aq_correction",
    ]
    asked_by: str | None  # a shipper's change lapses if the point is not its own on the day
    reference: int | None
    received: Day
    file_id: int
    line: int
    read_day: Day | None = None  # of the read that closed an AQ's period
    since: Day | None = None  # of the read that opened it; None in an AQ from an earlier release
    energy: Wh | None = None  # of that period, when the AQ was calculated
    reason: str | None = None  # for an AQ correction
    shipper: str | None = None
    supplier: str | None = None
    supply_class: int | None = None
    read_frequency: str | None = None
    dmsp: str | None = None
    aq: int | None = None
    soq: int | None = None
    euc: str | None = None


AQ_KINDS = "aq", "aq_correction"  # of amendment: calculated by the job, and asked for in an AQI


class Transfer(NamedTuple):
    """How far a change of shipper has come. Its amendment holds the new terms."""

    mprn: int
    day: Day
    notified: int  # whether the TRF and MRI have gone
    read_day: Day | None  # the transfer read's, once there is one
    file_id: int
    line: int


class Ratchet(NamedTuple):
    """A day on which a Class 1 or 2 point took more than its SOQ."""

    mprn: int
    day: Day
    shipper: str
    old_soq: int
    new_soq: int
    levied: int  # 0 within the exemption, or in a class that is not charged
    file_id: int
    line: int


class Device(NamedTuple):
    """A meter or a converter. It counts as fitted on the days of its installation and removal."""

    mprn: int
    number: int  # 1 for the point's first meter, or first converter
    installed: Day
    removed: Day  # FOREVER while it is fitted
    serial: str
    dials: int  # of a converter, those of its corrected index
    units: Units
    multiplication_factor: Factor  # FACTOR_PLACES
    conversion_factor: int  # CONVERSION_PLACES
    manufacturer: str | None
    model: str | None
    asset_manager: str | None
    asset_provider: str | None
    file_id: int
    line: int

    @property
    def measurement(self) -> tuple[int, Units, Factor, int]:
        """The details that turn the device's advance into a volume."""
        return self.dials, self.units, self.multiplication_factor, self.conversion_factor


# In place of a converter's number, on a read that marks the converter as not usable.
UNUSABLE = 0


class Read(NamedTuple):
    """A read in force, with the period that it closes."""

    mprn: int
    day: Day
    position: int  # among that day's reads: an exchange has two
    meter: int
    reading: int
    round_the_clock: int
    type: ReadType
    role: Role
    source: str | None
    overridden: int
    received: Day
    file_id: int
    line: int
    converter: int | None = None  # its number if it was read, or UNUSABLE
    corrected: int | None = None
    uncorrected: int | None = None
    corrected_round_the_clock: int | None = None
    adjusted: int | None = None  # an adjustment's advance, in thousandths, in place of the metered
    # The rest is derived, and is empty for a meter's first read.
    since: Day | None = None
    advance: int | None = None
    corrected_advance: int | None = None  # set only if the converter measured the period
    energy: Wh | None = None  # ENERGY_PLACES

    @property
    def key(self) -> tuple[int, Day, int]:
        """What identifies the read, and orders it among the point's reads."""
        return self.mprn, self.day, self.position

    @property
    def cv_days(self) -> range:
        """The days whose calorific values its period takes. Two reads on one day use that day's."""
        if self.since is None:
            return range(0)
        return range(min(self.since + 1, self.day), self.day + 1)

    @property
    def is_own_estimate(self) -> bool:
        """Whether the centre made it. A shipper's estimate has a source, and is a fact."""
        return self.type == "estimate" and self.source is None

    @property
    def indexes(self) -> tuple[object, ...]:
        """What the read says: which meter, whether it is actual, and the readings."""
        of_converter = self.corrected, self.corrected_round_the_clock or 0
        return self.meter, self.type, self.reading, self.round_the_clock, *of_converter


class CheckRead(NamedTuple):
    """A meter's own index, read on site, and held beside the reads derived from its pulses."""

    mprn: int
    day: Day
    meter: int
    reading: int
    received: Day
    file_id: int
    line: int


class SubMeter(NamedTuple):
    """A meter that is fed through a prime one, from `start` up to `until`."""

    mprn: int
    start: Day
    until: Day
    prime: int
    file_id: int
    line: int


class Membership(NamedTuple):
    """A supply point's time in a project, from `start` up to `until`."""

    mprn: int
    start: Day
    until: Day
    project: str  # its indicator
    file_id: int
    line: int


class MeterModel(NamedTuple):
    """A kind of meter as its maker builds it, against which meter work is checked."""

    manufacturer: str  # upper case, as is the model
    model: str
    dials: int
    units: Units
    multiplication_factor: Factor
    hydrogen: int
    file_id: int
    line: int


# A supply point's histories, each named for its attribute and its table.
HISTORIES: dict[str, type[Any]] = {
    "registrations": Registration,
    "meters": Device,
    "converters": Device,
    "reads": Read,
    "amendments": Amendment,
    "transfers": Transfer,
    "ratchets": Ratchet,
    "check_reads": CheckRead,
}

_histories_of = attrgetter(*HISTORIES)  # in the order of SupplyPoint's arguments

Row = Site | Registration | Amendment | Transfer | Ratchet | Device | Read | CheckRead


class SupplyPoint:
    """A supply point in memory. Rules change it, and the store saves the difference.

    The histories are tuples in key order, so a shallow copy is a draft that can be dropped.
    `reads` may hold only the latest part of the history.
    """

    __slots__ = (
        "amendments",
        "check_reads",
        "converters",
        "meters",
        "ratchets",
        "reads",
        "registrations",
        "site",
        "superseded",
        "transfers",
    )

    def __init__(
        self,
        site: Site,
        registrations: tuple[Registration, ...],
        meters: tuple[Device, ...],
        converters: tuple[Device, ...],
        reads: tuple[Read, ...],
        amendments: tuple[Amendment, ...] = (),
        transfers: tuple[Transfer, ...] = (),
        ratchets: tuple[Ratchet, ...] = (),
        check_reads: tuple[CheckRead, ...] = (),
    ) -> None:
        self.site = site
        self.registrations = registrations
        self.meters = meters
        self.converters = converters
        self.reads = reads
        self.amendments = amendments
        self.transfers = transfers
        self.ratchets = ratchets
        self.check_reads = check_reads
        self.superseded: tuple[tuple[str, Row], ...] = ()

    def __copy__(self) -> "SupplyPoint":
        # This is several times as fast as the default copy.
        draft = SupplyPoint(self.site, *_histories_of(self))
        draft.superseded = self.superseded
        return draft

    def take(self, draft: "SupplyPoint") -> None:
        """Becomes what the draft is."""
        for name in self.__slots__:
            setattr(self, name, getattr(draft, name))

    def registration_on(self, day: Day) -> Registration | None:
        """The registration in force on a day, or None if there is none."""
        for registration in self.registrations:
            if registration.start <= day < registration.until:
                return registration
        return None

    def terms_on(self, day: Day) -> Registration:
        """The registration on a day. If it has none, the last one before it, or else the first.

        This does not say whose the day is, since the point may be withdrawn: see `registration_on`.
        """
        for registration in reversed(self.registrations):
            if registration.start <= day:
                return registration
        return self.registrations[0]

    def is_before_opening(self, day: Day) -> bool:
        """Whether the day is before the history opens, though the meter may have been there."""
        first = next(iter(self.reads), None)
        is_before_read = first is not None and first.role == "loaded" and day < first.day
        return is_before_read and day < self.registrations[0].start

    def meter_of(self, read: Read) -> Device:
        """The meter that a read was taken from."""
        return self.meters[read.meter - 1]

    def converter_of(self, read: Read) -> Device | None:
        """The converter that was read with the meter, if one was."""
        return self.converters[read.converter - 1] if read.converter else None

    def add(self, history: str, row: Row) -> None:
        """Adds a row to the named history, in key order."""
        rows = getattr(self, history)
        in_order = not rows or rows[-1] < row
        setattr(self, history, (*rows, row) if in_order else tuple(sorted((*rows, row))))

    def update(self, history: str, old: Row, new: Row) -> None:
        """Changes a row in a way that is not worth keeping as history."""
        setattr(self, history, tuple(new if row is old else row for row in getattr(self, history)))

    def supersede(self, history: str, old: Row, new: Row | None) -> None:
        """Replaces or withdraws a row. The store keeps the old one as history."""
        self.superseded += ((history, old),)
        setattr(self, history, tuple(row for row in getattr(self, history) if row is not old))
        if new is not None:
            self.add(history, new)


def fitted_on(devices: tuple[Device, ...], day: Day) -> list[Device]:
    """The devices fitted on a day, the newest last. The day of an exchange has two."""
    return [device for device in devices if device.installed <= day <= device.removed]
