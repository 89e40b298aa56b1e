"""The gateway's own estimate of a read: a volume, turned back into the meter's index.

An estimate follows from the facts before its day, so it is made again when one of them changes.
A later read does not move it, since a shipper may have billed on it.
"""

from collections.abc import Iterable, Sequence
from copy import copy
from fractions import Fraction
from itertools import zip_longest
from typing import NamedTuple

from gateway.models.clock import Day, Days, days_from
from gateway.models.register import Device, Read, SupplyPoint
from gateway.models.units import CONVERSION_PLACES, ONE, Wh, divide
from gateway.rules.apportioning import daily_energy
from gateway.rules.context import RuleContext
from gateway.rules.history.edits import put_read, reads_after, withdraw_read
from gateway.rules.metering import energy
from gateway.rules.metering.periods import measure, measuring_converter, volume_of


class _Use(NamedTuple):
    """A volume after the multiplication factor: as the meter saw it, and once converted."""

    metered: Fraction
    converted: Fraction  # times its conversion factor


def wanted_estimate(point: SupplyPoint, day: Day, context: RuleContext) -> Read:
    """Stands for an estimate that `make_estimates` has yet to work out."""
    return Read(
        mprn=point.site.mprn,
        day=day,
        position=0,
        meter=0,
        reading=0,
        round_the_clock=0,
        type="estimate",
        role="estimate",
        source=None,
        overridden=0,
        received=context.today,
        file_id=context.file_id,
        line=0,
    )


def make_estimates(
    point: SupplyPoint, first: Day, context: RuleContext, *, also: Iterable[Read] = ()
) -> None:
    """Withdraws the point's estimates from `first`, and makes again each that is still needed."""
    held = [read for read in reversed(point.reads) if read.day >= first and read.is_own_estimate]
    wanted = {read.day: read for read in (*also, *held)}
    if not wanted:
        return
    draft = copy(point)  # so that an estimate that comes out the same leaves no history
    for read in held:
        withdraw_read(draft, read)
    read_days = {read.day for read in draft.reads}
    adjusted = [read for read in point.reads if read.adjusted is not None]
    # An adjusted period is a fact, so the estimates at its ends stay while there is a meter.
    needed = {day for read in adjusted for day in (read.since, read.day)}
    made, measured_from = {}, first
    for day in sorted(wanted.keys() - read_days):
        measure(draft, measured_from, context.cv, up_to=day - 1)
        measured_from = day
        if estimate := _estimate(draft, wanted[day], context, is_needed=day in needed):
            put_read(draft, estimate)
            made[day] = estimate
    point.reads = draft.reads
    point.superseded += tuple(
        ("reads", old)
        for old in held
        if old.day not in made or made[old.day].indexes != old.indexes
    )


def _estimate(
    point: SupplyPoint, wanted: Read, context: RuleContext, *, is_needed: bool
) -> Read | None:
    """None if the day needs no estimate, or has no meter to estimate for."""
    day = wanted.day
    opens = next((read for read in reversed(point.reads) if read.day < day), None)
    if opens is None or point.meter_of(opens).removed < day:
        return None
    later = list(reads_after(point, wanted))
    is_transfer_read = any(transfer.read_day == day for transfer in point.transfers)
    if not is_needed:
        terms = point.registration_on(day)
        if not (is_transfer_read or (terms and terms.supply_class < 3)):
            return None
        if not wanted.meter and later and later[0].adjusted is not None:
            return None  # an adjustment has settled these days

    def was_held_first(read: Read) -> bool:
        return not wanted.meter or read.file_id <= wanted.file_id

    meter, converter = point.meter_of(opens), point.converter_of(opens)
    use = _expected(point, opens, day, context)
    bounds = [
        _Later(read.reading, read.round_the_clock, was_held_first(read))
        for read in later
        if read.meter == meter.number
    ]
    count, reading = _index(opens.reading, use.metered, meter, bounds)
    read = wanted._replace(
        meter=meter.number,
        reading=reading,
        round_the_clock=count,
        role="opening" if is_transfer_read else "estimate",
        converter=None,
        corrected=None,
        corrected_round_the_clock=None,
    )
    if converter and converter.removed >= day and opens.corrected is not None:
        bounds = [
            _Later(r.corrected or 0, r.corrected_round_the_clock or 0, was_held_first(r))
            for r in later
            if r.converter == converter.number
        ]
        corrected = use.converted / converter.conversion_factor
        count, reading = _index(opens.corrected, corrected, converter, bounds)
        read = read._replace(
            converter=converter.number, corrected=reading, corrected_round_the_clock=count
        )
    return read


class _Later(NamedTuple):
    """A device's index at a read after the estimate."""

    reading: int
    round_the_clock: int
    was_held_first: bool  # the read came before the estimate was first made, or with it


def _index(old: int, volume: Fraction, device: Device, later: Sequence[_Later]) -> tuple[int, int]:
    """The round-the-clock count and the reading. It never passes a read that was held first."""
    unit = energy.volume(1, device.multiplication_factor, device.units)
    advance, count = divide(volume.numerator, volume.denominator * unit), 0
    for index in later:
        count += index.round_the_clock
        if index.was_held_first:
            most = energy.advance(old, index.reading, count, device.dials)
            advance = min(advance, max(most, 0))
            break
    return divmod(old + advance, int(10**device.dials))


def _expected(point: SupplyPoint, opens: Read, day: Day, context: RuleContext) -> _Use:
    days, terms = day - opens.day, point.terms_on(day)
    if terms.supply_class < 3:
        earlier = [read for read in point.reads if read.day < day]
        used = _used_on(point, earlier, day - context.parameters.estimate_lookback_days, context)
        if used and used.metered >= 0:
            return _Use(used.metered * days, max(used.converted, Fraction(0)) * days)
    shaped = days * ONE
    if terms.supply_class > 2:
        shaped = sum(context.demand.shape(point, days_from(opens.day + 1, day + 1)))
    wh = Fraction(terms.aq * 1000 * shaped, 365 * ONE)
    converted = energy.converted_volume(wh, context.cv.total(point.site.ldz, opens.day, day), days)
    return _Use(converted / point.meter_of(opens).conversion_factor, converted)


def _used_on(
    point: SupplyPoint, reads: Sequence[Read], day: Day, context: RuleContext
) -> _Use | None:
    """A past day's volume, through both meters if one was exchanged. A period is spread evenly."""
    uses = []
    for at, read in enumerate(reads):
        if read.since is not None and (read.since < day <= read.day or read.day == day):
            periods = reads[_first_of_run(point, reads, at, context) : at + 1]
            days = read.day - (periods[0].since or read.since) or 1
            uses += [_use(point, period, days) for period in periods]
    if not uses:
        return None
    return _Use(Fraction(sum(u.metered for u in uses)), Fraction(sum(u.converted for u in uses)))


def _first_of_run(point: SupplyPoint, reads: Sequence[Read], at: int, context: RuleContext) -> int:
    """A period that took up so much of the estimates' error as to break the market breaker says
    nothing of its own days. Returns where the run of estimates starts, or else `at`.
    """
    read, first = reads[at], at
    while first and reads[first - 1].is_own_estimate and reads[first - 1].since is not None:
        first -= 1
    if first == at or read.is_own_estimate or read.adjusted is not None:
        return at
    terms = point.terms_on(read.day)
    broken = context.tolerances.broken(
        Wh(read.energy or 0),
        read.day - reads[at - 1].day,
        terms.supply_class,
        terms.aq,
        terms.soq,
        "estimate",
        inner=False,
    )
    return first if broken else at


def _use(point: SupplyPoint, read: Read, days: int) -> _Use:
    """The best figure held for a period, which may be an adjustment's, shared among `days`."""
    meter, best = point.meter_of(read), Fraction(volume_of(point, read) or 0, days)
    if read.adjusted is not None:
        converted = best * 10**CONVERSION_PLACES
        return _Use(converted / meter.conversion_factor, converted)
    metered = energy.volume(read.advance or 0, meter.multiplication_factor, meter.units)
    device = measuring_converter(point, read) or meter
    return _Use(Fraction(metered, days), best * device.conversion_factor)


def unread_days(point: SupplyPoint, before: Day) -> list[Day]:
    """The Class 1 and 2 gas days that need an estimate, from the first read in memory.

    A day with no meter, or in an adjusted period, never gets one. Were it listed, every run would
    make the estimates after it again, perhaps without the earlier reads that they copy.
    """
    gaps = [
        (opens.day + 1, min(closes.day if closes else before, point.meter_of(opens).removed + 1))
        for opens, closes in zip_longest(point.reads, point.reads[1:])
        if closes is None or (closes.day > opens.day + 1 and closes.adjusted is None)
    ]
    return [
        day
        for terms in point.registrations
        if terms.supply_class < 3
        for first, until in gaps
        for day in days_from(max(terms.start, first), min(terms.until, until, before))
    ]


def metered_energy(point: SupplyPoint, days: Days, context: RuleContext) -> dict[Day, int]:
    """Each day's Wh. An unread day is estimated on a copy, in case `estimate-reads` has not run."""
    if unread := unread_days(point, days.stop):
        point = copy(point)
        wanted = [wanted_estimate(point, day, context) for day in unread]
        make_estimates(point, unread[0], context, also=wanted)
        measure(point, unread[0], context.cv)
    return {day: wh for day, wh, _ in daily_energy(point) if day in days}
