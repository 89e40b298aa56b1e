"""The period between two reads of one meter: its advance, its volume and its energy."""

from gateway.models.clock import FOREVER, Day
from gateway.models.register import Device, Read, SupplyPoint, fitted_on
from gateway.models.units import CONVERSION_PLACES, Wh, divide
from gateway.rules.apportioning import apportion
from gateway.rules.metering.energy import CalorificValues, advance, energy, volume


def measure(point: SupplyPoint, first: Day, cv: CalorificValues, *, up_to: Day = FOREVER) -> None:
    """Works out the figures of the periods that close from `first`, and those that share their
    converter's advance.
    """
    reads = list(point.reads)
    start = _last_unaffected(point, first)
    converter_read_at = start if start >= 0 and reads[start].converter else None
    for at in range(start + 1, len(reads)):
        read = reads[at]
        if read.day > up_to:
            break
        earlier = reads[at - 1] if at and reads[at - 1].meter == read.meter else None
        reads[at] = _by_meter(point, earlier, read, cv)
        if read.converter is None:
            continue
        if converter_read_at is not None and reads[converter_read_at].converter == read.converter:
            shared = slice(converter_read_at + 1, at + 1)
            reads[shared] = _by_converter(point, reads[converter_read_at], reads[shared], cv)
        converter_read_at = at if read.converter else None
    point.reads = tuple(reads)


def _last_unaffected(point: SupplyPoint, first: Day) -> int:
    """The index of the last read whose figures cannot depend on `first` or later, else -1."""
    reads, at = point.reads, len(point.reads) - 1
    while at >= 0 and reads[at].day >= first:
        at -= 1
    if at < 0:
        # If the first read in memory closes a period, the read that opens it was not loaded.
        return 0 if reads and reads[0].since is not None else -1
    if point.converters:
        return next((n for n in range(at, -1, -1) if reads[n].converter is not None), at)
    return at


def unmeasured(read: Read) -> Read:
    if read.since is None:
        return read
    return read._replace(since=None, advance=None, corrected_advance=None, energy=None)


def _by_meter(point: SupplyPoint, earlier: Read | None, read: Read, cv: CalorificValues) -> Read:
    if earlier is None:
        return unmeasured(read)
    meter = point.meter_of(read)
    used = advance(earlier.reading, read.reading, read.round_the_clock, meter.dials)
    wh = _energy(point, read, since=earlier.day, device=meter, used=used, cv=cv)
    return read._replace(since=earlier.day, advance=used, corrected_advance=None, energy=wh)


def _by_converter(
    point: SupplyPoint, opens: Read, reads: list[Read], cv: CalorificValues
) -> list[Read]:
    """Shares the advance between two converter readings by the periods' metered volumes."""
    closes, converter = reads[-1], point.converter_of(opens)
    assert converter is not None
    assert opens.corrected is not None
    assert closes.corrected is not None
    count = closes.corrected_round_the_clock or 0
    total = advance(opens.corrected, closes.corrected, count, converter.dials)
    weights = [_metered_volume(point, read) for read in reads if read.since is not None]
    if not weights:
        return reads
    if sum(weights) <= 0:  # the meter stood still, so nothing says when the gas was used
        weights = [*[0] * (len(weights) - 1), 1]
    shares = iter(apportion(total, weights))
    measured = []
    for read in reads:
        if read.since is not None:
            used = next(shares)
            wh = _energy(point, read, since=read.since, device=converter, used=used, cv=cv)
            read = read._replace(corrected_advance=used, energy=wh)
        measured.append(read)
    return measured


def _energy(
    point: SupplyPoint, read: Read, *, since: Day, device: Device, used: int, cv: CalorificValues
) -> Wh:
    days = read.day - since or 1  # two reads on one day use that day's CV
    cv_total = cv.total(point.site.ldz, read.day - days, read.day)
    if read.adjusted is None:
        m3 = volume(used, device.multiplication_factor, device.units)
        return energy(m3, device.conversion_factor, cv_total, days)
    # An adjustment is in thousandths, and is corrected already: it takes no conversion factor.
    meter = point.meter_of(read)
    thousandths = volume(read.adjusted, meter.multiplication_factor, meter.units)
    return energy(thousandths, 10**CONVERSION_PLACES // 1000, cv_total, days)


def _metered_volume(point: SupplyPoint, read: Read) -> int:
    meter = point.meter_of(read)
    return volume(read.advance or 0, meter.multiplication_factor, meter.units)


def measuring_converter(point: SupplyPoint, read: Read) -> Device | None:
    """The converter that measured the read's period, though the read may lack its reading."""
    if read.corrected_advance is None:
        return None
    return point.converter_of(read) or fitted_on(point.converters, read.day)[0]


def volume_of(point: SupplyPoint, read: Read) -> int | None:
    """The period's m³, after the multiplication factor."""
    if read.adjusted is not None:
        meter = point.meter_of(read)
        return divide(volume(read.adjusted, meter.multiplication_factor, meter.units), 1000)
    if converter := measuring_converter(point, read):
        return volume(read.corrected_advance or 0, converter.multiplication_factor, converter.units)
    return None if read.advance is None else _metered_volume(point, read)
