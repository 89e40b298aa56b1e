"""The gateway's own estimate of a read: a volume, turned back into the meter's index."""

from fractions import Fraction
from typing import NamedTuple

from gateway.models.clock import Day
from gateway.models.register import Device, Read, Role, SupplyPoint
from gateway.models.units import ONE, divide
from gateway.models.verdicts import Rejection
from gateway.rules import energy
from gateway.rules.apportioning import daily_energy
from gateway.rules.consumption import enter_estimate, neighbours
from gateway.rules.rulebook import Rulebook


class Estimate(NamedTuple):
    read: Read
    warning: Rejection | None  # a tolerance that it fails. It is stored all the same


class _Use(NamedTuple):
    """A volume after the multiplication factor: as the meter saw it, and once converted."""

    metered: Fraction
    converted: Fraction  # times its conversion factor


def estimate(point: SupplyPoint, day: Day, role: Role, book: Rulebook) -> Estimate | None:
    """Adds an estimate for a day that has no read. None if there is no meter to estimate for.

    The point needs its reads from `estimate_lookback_days` before the day.
    """
    opens = next((read for read in reversed(point.reads) if read.day < day), None)
    if opens is None or point.meter_of(opens).removed < day:
        return None
    meter, converter = point.meter_of(opens), point.converter_of(opens)
    read = Read(
        opens.mprn,
        day,
        0,
        meter.number,
        0,
        0,
        "estimate",
        role,
        None,
        0,
        book.today,
        book.file_id,
        0,
    )
    _, later = neighbours(point.reads, read)
    if later and later.adjusted is not None:
        return None  # an adjustment has settled these days
    use = _expected(point, opens, day, book)
    turns, reading = _index(opens.reading, use.metered, meter, later and later.advance)
    read = read._replace(reading=reading, round_the_clock=turns)
    if converter and converter.removed >= day and opens.corrected is not None:
        corrected = use.converted / converter.conversion_factor
        turns, reading = _index(
            opens.corrected, corrected, converter, later and later.corrected_advance
        )
        read = read._replace(
            converter=converter.number, corrected=reading, corrected_round_the_clock=turns
        )
    return Estimate(*enter_estimate(point, read, book))


def _index(old: int, volume: Fraction, device: Device, most: int | None) -> tuple[int, int]:
    """The round-the-clock count and the reading. It never passes a later read that is held."""
    unit = energy.volume(1, device.multiplication_factor, device.units)
    advance = divide(volume.numerator, volume.denominator * unit)
    if most is not None:
        advance = min(advance, max(most, 0))
    return divmod(old + advance, int(10**device.dials))


def _expected(point: SupplyPoint, opens: Read, day: Day, book: Rulebook) -> _Use:
    days, terms = day - opens.day, point.terms_on(day)
    if terms.supply_class < 3:
        used = _used_on(point, day - book.parameters.estimate_lookback_days)
        if used and used.metered >= 0 and used.converted >= 0:
            return _Use(used.metered * days, used.converted * days)
    shaped = days * ONE
    if terms.supply_class > 2:
        shaped = sum(book.demand.shape(point, range(opens.day + 1, day + 1)))
    wh = Fraction(terms.aq * 1000 * shaped, 365 * ONE)
    converted = energy.converted_volume(wh, book.cv.total(point.site.ldz, opens.day, day), days)
    return _Use(converted / point.meter_of(opens).conversion_factor, converted)


def _used_on(point: SupplyPoint, day: Day) -> _Use | None:
    """A past day's volume, through both meters if one was exchanged. A period is spread evenly."""
    metered = converted = Fraction(0)
    found = False
    for read in point.reads:
        if (
            read.since is None
            or read.advance is None
            or not (read.since < day <= read.day or read.day == day)
        ):
            continue
        device, days = point.meter_of(read), read.day - read.since or 1
        volume = Fraction(
            energy.volume(read.advance, device.multiplication_factor, device.units), days
        )
        metered += volume
        if (converter := point.converter_of(read)) and read.corrected_advance is not None:
            device = converter
            volume = Fraction(
                energy.volume(read.corrected_advance, device.multiplication_factor, device.units),
                days,
            )
        converted += volume * device.conversion_factor
        found = True
    return _Use(metered, converted) if found else None


def unread_days(point: SupplyPoint, since: Day, before: Day) -> list[Day]:
    """The Class 1 and 2 gas days from `since` that have no read."""
    held = {read.day for read in point.reads}
    return [
        day
        for terms in point.registrations
        if terms.supply_class < 3
        for day in range(max(terms.start, since), min(terms.until, before))
        if day not in held
    ]


def metered_energy(point: SupplyPoint, days: range, book: Rulebook) -> dict[Day, int]:
    """An unread day is estimated, in memory alone, in case `estimate-reads` has not run."""
    for day in unread_days(point, point.reads[0].day, days.stop):
        estimate(point, day, "estimate", book)
    return {day: wh for day, wh, _ in daily_energy(point) if day in days}
