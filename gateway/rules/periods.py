"""The period between two reads of one meter: its advance, its volume and its energy."""

from gateway.models.register import Read, SupplyPoint
from gateway.rules import energy
from gateway.rules.energy import CalorificValues

_GIVEN = Read._fields.index("since")


def measured(point: SupplyPoint, earlier: Read | None, read: Read, cv: CalorificValues) -> Read:
    """The read with its period's figures. Without an earlier read, it closes no period."""
    if earlier is None:
        return Read._make(read[:_GIVEN] + (None,) * (len(read) - _GIVEN))
    device = point.meters[read.meter - 1]
    used = advance = energy.advance(
        earlier.reading, read.reading, read.round_the_clock, device.dials
    )
    corrected = None
    # The converter measures a period only if it was working at both ends.
    if read.converter and read.converter == earlier.converter:
        assert earlier.corrected is not None
        assert read.corrected is not None
        device = point.converters[read.converter - 1]
        used = corrected = energy.advance(
            earlier.corrected, read.corrected, read.corrected_round_the_clock or 0, device.dials
        )
    day = read.day
    days = day - earlier.day or 1  # two reads on one day use that day's CV
    wh = energy.energy(
        energy.volume(used, device),
        device.conversion_factor,
        cv.total(point.site.ldz, day - days, day),
        days,
    )
    # Several times faster than _replace, on the path that every read takes.
    return tuple.__new__(Read, read[:_GIVEN] + (earlier.day, advance, corrected, wh))  # noqa: RUF005


def volume_of(point: SupplyPoint, read: Read) -> int | None:
    """The period's m³, after the multiplication factor."""
    converter = point.converter_of(read)
    if converter and read.corrected_advance is not None:
        return energy.volume(read.corrected_advance, converter)
    return None if read.advance is None else energy.volume(read.advance, point.meter_of(read))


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
    crossed = abs(energy.advance(old[0], new[0], turns, dials)) < abs(new[0] - old[0])
    return count - turns if crossed else count
