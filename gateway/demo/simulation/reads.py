"""The reads and meter exchanges that are reported for a site, with the usual slips."""

from calendar import FRIDAY, MONDAY
from collections.abc import Iterator
from datetime import date, timedelta
from random import Random

from gateway.demo.simulation.messages import Message
from gateway.demo.simulation.scenario import (
    ASSET_MANAGER,
    DM_SERVICE_PROVIDER,
    FIRST_DAY,
    ONE_DAY,
    SHIPPER,
    each_day,
)
from gateway.demo.simulation.sites import MANUFACTURER, Meter, Site

_FILE_TYPES = {1: "DLC", 2: "UDR", 3: "UBR", 4: "UMR"}
_SENDING_WEEKDAYS = {3: (MONDAY,), 4: (MONDAY, FRIDAY)}  # the other classes' reads go daily
_MISSED, _MISTYPED, _MENDED = 0.04, 0.03, 0.7  # of reads; and of those mistyped
_DAYS_TO_MEND = timedelta(days=4)
_HISTORY_SENDING_DAY = 25  # one file a month keeps the year of history quick
# A read so near another would be too short a period to pass, or would cross with its file.
_NEAR = timedelta(days=10)
_TRANSFER_READ_WINDOW = timedelta(days=28)  # until it closes, no other read is taken


def read_row(site: Site, day: date, since: date) -> dict[str, object]:
    """A sheet's row for a true read. `since` is the day of the last read that the centre has."""
    meter = site.meter_on(day)
    full_turn, index = 10**meter.model.dials, site.index_on(day)
    before = meter.first_index if since <= meter.since else site.index_on(since)
    return {
        "mprn": site.mprn,
        "date": day,
        "reading": index % full_turn,
        "serial": meter.serial,
        "reason": "N",
        "round_the_clock": index // full_turn - before // full_turn or None,
        "override": "Y" if day in site.peak_kwh else None,
    }


def with_wrong_first_digit(site: Site, day: date, since: date) -> dict[str, object]:
    """A read that is out by half the meter's range, which no tolerance allows."""
    full_turn = 10 ** site.meter_on(day).model.dials
    return read_row(site, day, since) | {
        "reading": (site.index_on(day) + full_turn // 2) % full_turn
    }


def reads_of(site: Site, last_day: date, random: Random) -> Iterator[Message]:
    """The messages about each day up to `last_day`. The latest may be sent after it."""
    exchanges = {meter.since: meter for meter in site.meters[1:]}
    transfers = {tenure.since: tenure for tenure in site.tenures[1:]}
    since = site.opened
    for day in each_day(site.opened + ONE_DAY, last_day):
        if day in exchanges:
            yield _exchange(site, exchanges[day], since)
        elif day in transfers:
            if transfers[day].has_transfer_read:
                yield _read(site, day, read_row(site, day, since) | {"reason": "O"})
        elif not _is_read_on(site, day) or _by_chance(site, _MISSED, random):
            continue
        elif site.supply_class == 4 and _by_chance(site, _MISTYPED, random):
            yield _read(site, day, _mistyped(site, day, since, random))
            if day < FIRST_DAY or random.random() > _MENDED:
                continue
            yield _read(site, day, read_row(site, day, since), delay=_DAYS_TO_MEND)
        else:
            yield _read(site, day, read_row(site, day, since))
        since = day


def _by_chance(site: Site, likelihood: float, random: Random) -> bool:
    return not site.is_reliable and random.random() < likelihood


def _is_read_on(site: Site, day: date) -> bool:
    if day in site.unread:
        return False
    if site.supply_class < 4 and day >= FIRST_DAY:
        return True
    is_its_month = site.read_frequency != "annual" or day.month == site.opened.month
    return (
        is_its_month
        and day.day == site.opened.day
        and all(abs(day - meter.since) > _NEAR for meter in site.meters)
        and not any(
            tenure.since - _NEAR <= day <= tenure.since + _TRANSFER_READ_WINDOW
            for tenure in site.tenures[1:]
        )
    )


def _mistyped(site: Site, day: date, since: date, random: Random) -> dict[str, object]:
    if random.random() < 0.3:
        return read_row(site, day, since) | {"serial": site.meter_on(day).serial[:-1]}
    return with_wrong_first_digit(site, day, since)


def _read(site: Site, day: date, row: dict[str, object], delay: timedelta = timedelta()) -> Message:
    tenure = site.tenure_on(day)
    own_sender = tenure.supplier if tenure.shipper == SHIPPER else tenure.shipper
    return Message(
        day=_sending_day(site, day + delay),
        sender=DM_SERVICE_PROVIDER if site.supply_class == 1 else own_sender,
        file_type=_FILE_TYPES[site.supply_class],
        values=row,
    )


def _sending_day(site: Site, read_on: date) -> date:
    if read_on < FIRST_DAY:
        return read_on.replace(day=_HISTORY_SENDING_DAY)
    day = read_on + ONE_DAY
    while day.weekday() not in _SENDING_WEEKDAYS.get(site.supply_class, range(7)):
        day += ONE_DAY
    return day


def _exchange(site: Site, new: Meter, since: date) -> Message:
    removal, shipper = read_row(site, new.since, since), site.tenure_on(new.since).shipper
    return Message(
        day=new.since + ONE_DAY,
        sender=ASSET_MANAGER if shipper == SHIPPER else shipper,
        file_type="JOB",
        values={
            "mprn": site.mprn,
            "date": new.since,
            "old_serial": removal["serial"],
            "old_reading": removal["reading"],
            "round_the_clock": removal["round_the_clock"],
            "new_serial": new.serial,
            "new_reading": new.first_index,
            "dials": new.model.dials,
            "units": new.model.units,
            "multiplication_factor": new.model.multiplication_factor,
            "manufacturer": MANUFACTURER,
            "model": new.model.name,
            "reference": new.serial,
        },
    )
