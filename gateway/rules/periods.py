"""The period between two reads of one meter: its advance, its volume and its energy."""

from gateway.models.register import Read, SupplyPoint, new_row
from gateway.models.units import CONVERSION_PLACES, divide
from gateway.rules.energy import CalorificValues, advance, energy, volume

_GIVEN = Read._fields.index("since")
_UNMEASURED = (None,) * (len(Read._fields) - _GIVEN)


def measured(point: SupplyPoint, earlier: Read | None, read: Read, cv: CalorificValues) -> Read:
    """The read with its period's figures. Without an earlier read, it closes no period."""
    if earlier is None:
        return new_row(Read, read[:_GIVEN] + _UNMEASURED)
    device = point.meters[read.meter - 1]
    used = meter_advance = advance(
        earlier.reading, read.reading, read.round_the_clock, device.dials
    )
    corrected = None
    # The converter measures a period only if it was working at both ends.
    if read.converter and read.converter == earlier.converter:
        assert earlier.corrected is not None
        assert read.corrected is not None
        device = point.converters[read.converter - 1]
        used = corrected = advance(
            earlier.corrected, read.corrected, read.corrected_round_the_clock or 0, device.dials
        )
    since, day = earlier.day, read.day
    days = day - since or 1  # two reads on one day use that day's CV
    cv_total = cv.total(point.site.ldz, day - days, day)
    if read.adjusted is None:
        m3 = volume(used, device.multiplication_factor, device.units)
        wh = energy(m3, device.conversion_factor, cv_total, days)
    else:  # it is corrected already, so it takes no conversion factor
        meter = point.meter_of(read)
        thousandths = volume(read.adjusted, meter.multiplication_factor, meter.units)
        wh = energy(thousandths, 10**CONVERSION_PLACES // 1000, cv_total, days)
    figures = since, meter_advance, corrected, wh
    return new_row(Read, read[:_GIVEN] + figures)


def volume_of(point: SupplyPoint, read: Read) -> int | None:
    """The period's m³, after the multiplication factor."""
    device, used = point.meter_of(read), read.advance
    if read.adjusted is not None:
        return divide(volume(read.adjusted, device.multiplication_factor, device.units), 1000)
    if read.corrected_advance is not None:
        device, used = point.converter_of(read) or device, read.corrected_advance
    return None if used is None else volume(used, device.multiplication_factor, device.units)


def went_backwards(read: Read) -> bool:
    return (read.advance or 0) < 0 or (read.corrected_advance or 0) < 0


def recalculate(point: SupplyPoint, cv: CalorificValues) -> int:
    """Measures the periods again after a factor or a CV has changed. Returns how many moved."""
    reads = list(point.reads)
    moved = 0
    # The first read in memory may close a period whose start was not loaded, so it stays.
    for at in range(1, len(reads)):
        earlier, read = reads[at - 1], reads[at]
        again = measured(point, earlier if earlier.meter == read.meter else None, read, cv)
        if again != read:
            reads[at] = again
            moved += 1
    if moved:
        point.reads = tuple(reads)
    return moved


def following(later: Read, new: Read, replaced: Read | None, point: SupplyPoint) -> Read:
    """The later read, with its round-the-clock counts made relative to a new read before it."""
    count = _count_after(
        later.round_the_clock,
        (new.reading, new.round_the_clock),
        (replaced.reading, replaced.round_the_clock) if replaced else None,
        point.meter_of(new).dials,
    )
    later = later._replace(round_the_clock=count)
    converter = point.converter_of(new)
    if converter is None or new.corrected is None or later.converter != new.converter:
        return later
    old = None
    if replaced and replaced.corrected is not None:
        old = replaced.corrected, replaced.corrected_round_the_clock or 0
    count = _count_after(
        later.corrected_round_the_clock or 0,
        (new.corrected, new.corrected_round_the_clock or 0),
        old,
        converter.dials,
    )
    return later._replace(corrected_round_the_clock=count)


def _count_after(count: int, new: tuple[int, int], old: tuple[int, int] | None, dials: int) -> int:
    if old is None:
        return count - new[1]  # a rollover before an inserted read is no longer after it
    turns = new[1] - old[1]
    # A replacement that moved across the zero takes the rollover with it. One that only mends
    # a wrong count leaves the later period alone.
    crossed = abs(advance(old[0], new[0], turns, dials)) < abs(new[0] - old[0])
    return count - turns if crossed else count
