"""Electricity: half hours, the register of sites, and the lines of a distribution bill."""

from datetime import UTC, datetime, time, timedelta
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from gateway.models.clock import UK, Day, as_date, as_day

# A half hour, counted in UTC: 48 × its date's ordinal, and then its number in that day from 0.
Slot = int

KWH_PLACES = 6
KVA_PLACES = 3
VALUE_BYTES = 8
QUANTITIES = ("AI", "AE", "RI", "RE")  # active and reactive, import and export
ACTUAL, ESTIMATED, MISSING = "A", "E", "-"


def slot_of(moment: datetime) -> Slot:
    """The half hour that a moment falls in."""
    utc = moment.astimezone(UTC)
    return as_day(utc) * 48 + utc.hour * 2 + utc.minute // 30


def clock_time(slot: Slot) -> datetime:
    """When a half hour starts, in UK time."""
    midnight = datetime.combine(as_date(Day(slot // 48)), time(), UTC)
    return (midnight + timedelta(minutes=slot % 48 * 30)).astimezone(UK)


@cache
def slots_of(day: Day) -> range:
    """The half hours of a UK clock day: 48, or 46 or 50 when the clocks change."""
    start, stop = (slot_of(datetime.combine(as_date(d), time(), UK)) for d in (day, day + 1))
    return range(start, stop)


def day_of(slot: Slot) -> Day:
    """The UK clock day that a half hour falls in."""
    utc_day = Day(slot // 48)
    return utc_day if slot in slots_of(utc_day) else utc_day + 1


def shown(slots: range) -> str:
    """Some consecutive half hours in words, for a message."""
    start, end = (f"{clock_time(slot):%Y-%m-%d %H:%M %Z}" for slot in (slots.start, slots.stop))
    return (
        f"the half hour from {start}"
        if len(slots) == 1
        else f"{len(slots):,} half hours from {start} to {end}"
    )


class HalfHours(NamedTuple):
    """One quantity's values on one clock day."""

    mpan: int
    day: Day
    quantity: str
    amounts: bytes  # little-endian integers, in KWH_PLACES. A missing one is 0
    flags: str  # one for each half hour
    made: int  # YYYYMMDDHHMMSS from its flow's header, or 0
    file_id: int
    line: int


class Metering(NamedTuple):
    """An MPAN's terms, from a day until `until` or its next row. Blank or 0 is "not given"."""

    mpan: int
    day: Day
    until: Day
    supplier: str
    connection: str
    llfc: str
    tariff: str
    distributor: str
    mic: int  # KVA_PLACES, for the whole connection
    mec: int
    file_id: int
    line: int


class Aggregate(NamedTuple):
    """A supplier's MPANs of one LLFC and profile class, from a day to `last`."""

    supplier: str
    day: Day
    llfc: str
    profile_class: str
    distributor: str
    last: Day
    mpans: int
    red: int  # KWH_PLACES. For unmetered supplies, black, yellow and green
    amber: int
    green: int
    ldno: int
    file_id: int
    line: int


class HeldSchedule(NamedTuple):
    """A distributor's schedule of charges as the store holds it, in force from `day`."""

    publisher: str
    day: Day
    content: str  # config.duos.Schedule, as JSON
    file_id: int
    line: int


class DuosLine(NamedTuple):
    """One charge on a distribution bill, for the days from `first` to `last`."""

    supplier: str
    site: str  # the connection, or for aggregated data the LLFC
    publisher: str
    tariff: str
    charge: str
    first: Day
    last: Day
    quantity: Decimal
    rate: Decimal  # pence
