"""Puts a read that the centre holds into the mirror. It is not validated again."""

from collections.abc import Container

from gateway.models.clock import Day, as_date
from gateway.models.register import UNUSABLE, Device, Read, SupplyPoint, fitted_on
from gateway.rules.context import RuleContext
from gateway.rules.history.edits import previous_of_meter, put_read, withdraw_read
from gateway.rules.history.gate import changing
from gateway.rules.identity import serial_essence
from gateway.rules.metering.energy import advance
from gateway.rules.reads import check_reads
from gateway.rules.reads.replacements import came_by_rgma
from gateway.shipper.mirror.facts import NotYetError, ReadHeld

_MOST_WH = 2**63 - 1  # what the store can hold


def device_named(devices: tuple[Device, ...], serial: str | None, day: Day) -> Device | None:
    """The device with that serial, matched exactly or else fuzzily.

    If the device was fitted more than once, the fitting that covers `day` is preferred.
    """
    if serial is None:
        return None
    named = tuple(d for d in devices if d.serial == serial) or tuple(
        d for d in devices if serial_essence(d.serial) == serial_essence(serial)
    )
    return (fitted_on(named, day) or named)[-1] if named else None


def device_on(devices: tuple[Device, ...], day: Day) -> Device | None:
    """The device fitted on that day. For a day before the history starts, the first device."""
    fitted = fitted_on(devices, max(day, devices[0].installed)) if devices else []
    return fitted[-1] if fitted else None


def apply_read(
    point: SupplyPoint,
    fact: ReadHeld,
    rule_context: RuleContext,
    *,
    line: int,
    disputed: Container[str] = (),
) -> str | None:
    """Adds a read to the point, and returns a note of anything assumed or left out.

    `disputed` holds the centre's serials that are in an open difference. Raises NotYetError if the
    read does not fit the mirror's meter.
    """
    meter = _meter_read(point, fact, disputed)
    if fact.day < meter.installed and meter.number == 1:
        return f"the read is from before {as_date(meter.installed)}, when the mirror's meter opens"
    if point.is_before_opening(fact.day):
        return "the read is from before the mirror's history opens"
    if fact.day > meter.removed and fact.type == "estimate":
        return f"the estimate is from after meter {meter.serial} was removed"
    if not meter.installed <= fact.day <= meter.removed:
        raise NotYetError(
            f"the mirror's meter {meter.serial} was not fitted on {as_date(fact.day)}"
        )
    if fact.reading >= 10**meter.dials:
        raise NotYetError(f"reading {fact.reading} does not fit the mirror's {meter.dials} dials")

    with changing(point, rule_context, sender=None) as draft:
        note = _put(draft, fact, meter, rule_context, line)
        for transfer in draft.transfers:
            if transfer.day == fact.transfer_day:
                draft.update("transfers", transfer, transfer._replace(read_day=fact.day))
    check_energy_fits(point, f"reading {fact.reading}")
    return note


def check_energy_fits(point: SupplyPoint, cause: str) -> None:
    """Raises NotYetError if the store could not hold a period's energy."""
    if any(abs(read.energy or 0) > _MOST_WH for read in point.reads):
        raise NotYetError(f"{cause} gives more energy than can be held")


def _put(
    draft: SupplyPoint, fact: ReadHeld, meter: Device, rule_context: RuleContext, line: int
) -> str | None:
    """Puts the read where the centre has put it."""
    same_day = [read for read in draft.reads if read.day == fact.day]
    held = next((read for read in reversed(same_day) if read.meter == meter.number), None)
    if fact.type == "estimate" and fact.source is None:
        held = held or next((read for read in same_day if read.is_own_estimate), None)
    place: Read | int = held or _position(same_day, meter)
    if held and _closes_day_of_work(draft, held, fact):
        place, held = held.position + 1, None
    read, note = _new_read(draft, fact, meter, place, rule_context, line)
    if _belongs_beside(draft, read, held, fact):
        check_reads.put_beside(draft, read)
        return None
    if held is None:
        put_read(draft, read)
    elif not fact.is_replacement and _gives_way(held, fact):
        check_reads.put_beside(draft, held)
        put_read(draft, read._replace(role="cyclic", adjusted=held.adjusted), replaces=held)
    elif _keeps_held_read(held, read, fact):
        if fact.transfer_day and held.role in ("cyclic", "estimate"):
            draft.update("reads", held, held._replace(role="opening"))
        return None
    elif held.is_own_estimate and read.is_own_estimate:
        # As the centre makes it again, so that the next read's count moves as it does there.
        withdraw_read(draft, held)
        put_read(draft, read._replace(adjusted=held.adjusted, received=held.received))
    else:
        put_read(draft, read._replace(adjusted=held.adjusted), replaces=held)
    return note


def _closes_day_of_work(point: SupplyPoint, held: Read, fact: ReadHeld) -> bool:
    """A Class 1 or 2 read closes its gas day, so it follows one that meter work took that day."""
    # An M03 gives no source. A transfer read without one is the work's own read.
    is_from_read_file = fact.source is not None or fact.role in ("cyclic", "must")
    is_daily = point.terms_on(fact.day).supply_class < 3 and is_from_read_file
    is_new = fact.source != "A" and (fact.role != "opening" or fact.reading != held.reading)
    return is_daily and is_new and came_by_rgma(held) and held.role != "removal"


def _belongs_beside(point: SupplyPoint, read: Read, held: Read | None, fact: ReadHeld) -> bool:
    """The centre takes a check read on a day that is read, or one that falls, only as a drift.

    So this need not ask whether the point's reads are derived, which a gain does not say.
    """
    if fact.role != "check":
        return False
    if fact.is_beside or (held and held.type == "actual" and held.role != "check"):
        return True
    actual = [r for r in point.reads if r.meter == read.meter and r.type == "actual"]
    earlier = next((r for r in reversed(actual) if r.day < read.day), None)
    later = next((r for r in actual if r.day > read.day), None)

    def count(after: Day, up_to: Day) -> int:
        return sum(
            r.round_the_clock
            for r in point.reads
            if r.meter == read.meter and after < r.day <= up_to
        )

    dials, own = point.meter_of(read).dials, read.round_the_clock
    advances = []
    if earlier:
        turns = count(earlier.day, read.day - 1) + own
        advances.append(advance(earlier.reading, read.reading, turns, dials))
    if later:
        turns = count(read.day - 1, later.day) - own
        advances.append(advance(read.reading, later.reading, turns, dials))
    return min(advances, default=0) < 0


def _gives_way(held: Read, fact: ReadHeld) -> bool:
    """Whether `held` is a check read that served for a day whose derived read has now come."""
    return (held.role, fact.role) == ("check", "cyclic")


def _meter_read(point: SupplyPoint, fact: ReadHeld, disputed: Container[str]) -> Device:
    if not point.meters:
        raise NotYetError("the mirror has no meter for the point: its MRI, or a PAC, has not come")
    meter = device_named(point.meters, fact.serial, fact.day)
    if meter is None and fact.serial not in disputed:
        meter = device_on(point.meters, fact.day)  # one side's serial has since been corrected
    if meter is None:
        # Another meter's index would give this one a wild energy.
        raise NotYetError(f"the mirror has no meter {fact.serial} on {as_date(fact.day)}")
    return meter


def _position(same_day: list[Read], meter: Device) -> int:
    """On the day of an exchange, the older meter's read comes first."""
    if not same_day:
        return 0
    return (
        same_day[-1].position + 1 if same_day[-1].meter < meter.number else same_day[0].position - 1
    )


def _new_read(
    point: SupplyPoint,
    fact: ReadHeld,
    meter: Device,
    place: Read | int,
    rule_context: RuleContext,
    line: int,
) -> tuple[Read, str | None]:
    """`place` is the read that it would replace, or else its position among the day's."""
    role = fact.role
    if isinstance(place, Read) and place.role != "estimate" and role != "opening":
        role = place.role
    converter = device_on(point.converters, fact.day) if fact.corrected is not None else None
    unread = UNUSABLE if fact.converter_is_unusable else None
    read = Read(
        mprn=point.site.mprn,
        day=fact.day,
        position=place.position if isinstance(place, Read) else place,
        meter=meter.number,
        reading=fact.reading,
        round_the_clock=fact.round_the_clock or 0,
        type=fact.type,
        role=role,
        source=fact.source,
        overridden=int(bool(fact.overridden)),
        received=rule_context.today,
        file_id=rule_context.file_id,
        line=line,
        converter=converter.number if converter else unread,
        corrected=fact.corrected if converter else None,
        uncorrected=fact.uncorrected,
        corrected_round_the_clock=(fact.corrected_round_the_clock or 0) if converter else None,
    )
    if fact.corrected is not None and converter is None:
        return read, "the mirror has no converter, so the corrected reading is not used"
    earlier = previous_of_meter(point, read)
    if earlier and fact.round_the_clock is None and (count := _likely_count(earlier, read, meter)):
        note = f"the record has no round-the-clock count, and {count} is assumed"
        return read._replace(round_the_clock=count), note
    return read, None


def _likely_count(earlier: Read, read: Read, meter: Device) -> int:
    """The centre accepts no fall after an actual read. An estimate may be out either way."""
    if earlier.type == "actual":
        return int(read.reading < earlier.reading)
    return min(
        (0, 1, -1),
        key=lambda count: abs(advance(earlier.reading, read.reading, count, meter.dials)),
    )


def _keeps_held_read(held: Read, read: Read, fact: ReadHeld) -> bool:
    """Whether the read that is held for the day stays. An estimate never replaces an actual."""
    if held.type != read.type:
        return held.type == "actual"
    if fact.round_the_clock is None:  # the record says no more than the reading
        return held.reading == read.reading and read.corrected in (None, held.corrected)
    return held.indexes == read.indexes
