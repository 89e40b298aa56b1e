"""The register: a supply point, and the dated rows of its history.

Each row type mirrors its table in the store, and its leading fields are its key.
`file_id` and `line` say where the fact came from.
"""

from typing import Literal, NamedTuple

from gateway.models.clock import Day

MOST_DIALS = 12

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
    """What does not change with the shipper or the meter."""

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
    kind: Literal["transfer", "supplier", "class", "frequency", "capacity", "ratchet", "aq"]
    asked_by: str | None  # a shipper's change lapses if the point is not its own on the day
    reference: int | None
    received: Day
    file_id: int
    line: int
    read_day: Day | None = None  # of the read that closed an AQ's period
    shipper: str | None = None
    supplier: str | None = None
    supply_class: int | None = None
    read_frequency: str | None = None
    dmsp: str | None = None
    aq: int | None = None
    soq: int | None = None
    euc: str | None = None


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
    levied: int  # 0 within the exemption
    file_id: int
    line: int


class Device(NamedTuple):
    """A meter or a converter. It is fitted on both the day it came and the day it went."""

    mprn: int
    number: int  # 1 for the point's first meter, or first converter
    installed: Day
    removed: Day  # FOREVER while it is fitted
    serial: str
    dials: int  # of a converter, those of its corrected index
    units: Units
    multiplication_factor: int  # FACTOR_PLACES
    conversion_factor: int  # CONVERSION_PLACES
    manufacturer: str | None
    model: str | None
    asset_manager: str | None
    asset_provider: str | None
    file_id: int
    line: int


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
    converter: int | None = None  # set only if it was working, and was read
    corrected: int | None = None
    uncorrected: int | None = None
    corrected_round_the_clock: int | None = None
    adjusted: int | None = None  # an adjustment's advance, in thousandths, in place of the metered
    # The rest is derived, and is empty for a meter's first read.
    since: Day | None = None
    advance: int | None = None
    corrected_advance: int | None = None  # set only if the converter measured the period
    energy: int | None = None  # ENERGY_PLACES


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
    manufacturer: str  # upper case, as is the model
    model: str
    dials: int
    units: Units
    multiplication_factor: int
    hydrogen: int
    file_id: int
    line: int


Row = Site | Registration | Amendment | Transfer | Ratchet | Device | Read

# Makes a row from a tuple of all its fields, in half the time that its constructor takes.
new_row = tuple.__new__


class SupplyPoint:
    """A supply point in memory. Rules change it, and the store saves the difference.

    The histories are tuples in key order, so a shallow copy is a draft that can be dropped.
    `reads` may hold only the latest part of the history.
    """

    __slots__ = (
        "amendments",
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
    ) -> None:
        self.site = site
        self.registrations = registrations
        self.meters = meters
        self.converters = converters
        self.reads = reads
        self.amendments = amendments
        self.transfers = transfers
        self.ratchets = ratchets
        self.superseded: tuple[tuple[str, Row], ...] = ()

    def registration_on(self, day: Day) -> Registration | None:
        for registration in self.registrations:
            if registration.start <= day < registration.until:
                return registration
        return None

    def terms_on(self, day: Day) -> Registration:
        """The registration on a day, or the first one for a day before the history opens."""
        return self.registration_on(day) or self.registrations[0]

    def meter_of(self, read: Read) -> Device:
        return self.meters[read.meter - 1]

    def converter_of(self, read: Read) -> Device | None:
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
