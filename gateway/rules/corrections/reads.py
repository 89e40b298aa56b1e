"""Enters, replaces and withdraws reads, however old they are."""

from collections.abc import Iterable
from copy import copy
from typing import NamedTuple

from gateway.codes import Code
from gateway.models.clock import Day, as_date
from gateway.models.register import Device, Read, SupplyPoint, Transfer, fitted_on
from gateway.models.verdicts import RejectedError
from gateway.rules import identity
from gateway.rules.context import RuleContext
from gateway.rules.corrections.admission import admit_correction, none_held
from gateway.rules.history.edits import (
    next_of_meter,
    previous_of_meter,
    put_read,
    withdraw_read,
)
from gateway.rules.reads import transfer_reads
from gateway.rules.reads.replacements import check_not_adjusted

WORK_ROLES = ("removal", "installation", "visit")


class TrueRead(NamedTuple):
    """A read as the operator gives it. What is None stays as the read that it replaces has it."""

    day: Day
    reading: int
    serial: str | None = None  # needed only on the day of an exchange
    round_the_clock: int | None = None
    corrected: int | None = None  # the converter's
    corrected_round_the_clock: int | None = None
    of_work: bool = False  # to replace meter work's read, where another follows it that day


def enter_read(point: SupplyPoint, given: TrueRead, context: RuleContext) -> list[str]:
    """Adds an actual read, in place of the meter's last one of that day if there is one."""
    if given.day > context.today:
        raise identity.in_the_future(given.day, context.today)
    meter = _meter_named(point, given.day, given.serial)
    identity.check_fits(given.reading, meter.dials, "meter")
    held = _replaced(point, given, meter)
    read = _with_converter(point, _as_read(given, meter, held, context), given)
    if held and read.indexes == held.indexes:
        raise RejectedError(
            Code.NOTHING_TO_CORRECT, f"the read held for {as_date(given.day)} is the same"
        )
    draft, notes = copy(point), []
    if held is None:
        check_not_adjusted([next_of_meter(point, read)])
    elif held.adjusted is not None:
        notes.append(f"the adjustment of the period to {as_date(held.day)} still stands")
    if transfer := _awaiting(point, given.day, context):
        read = read._replace(role="opening") if read.role == "cyclic" else read
        draft.update("transfers", transfer, transfer._replace(read_day=given.day))
        notes.append(f"it is the read for the transfer of {as_date(transfer.day)}")
    put_read(draft, read, replaces=held)
    return notes + admit_correction(point, draft, context)


def _meter_named(point: SupplyPoint, day: Day, serial: str | None) -> Device:
    fitted = fitted_on(point.meters, day)
    if not fitted:
        raise RejectedError(Code.NO_METER, f"no meter was fitted on {as_date(day)}")
    if serial is not None:
        return identity.device_with_serial(fitted, serial, "meter")
    if len(fitted) > 1:
        serials = " and ".join(meter.serial for meter in fitted)
        raise RejectedError(
            Code.SERIAL_MISMATCH, f"{serials} were each fitted on {as_date(day)}: name one"
        )
    return fitted[0]


def _replaced(point: SupplyPoint, given: TrueRead, meter: Device) -> Read | None:
    held = [read for read in point.reads if (read.day, read.meter) == (given.day, meter.number)]
    if given.of_work and not (held := [read for read in held if read.role in WORK_ROLES]):
        raise RejectedError(
            Code.NOTHING_TO_CORRECT, f"no read of {as_date(given.day)} came with meter work"
        )
    return held[-1] if held else None


def _as_read(given: TrueRead, meter: Device, held: Read | None, context: RuleContext) -> Read:
    read = Read(
        mprn=meter.mprn,
        day=given.day,
        position=0,
        meter=meter.number,
        reading=given.reading,
        round_the_clock=given.round_the_clock or 0,
        type="actual",
        role="cyclic",
        source="M",
        overridden=0,
        received=context.today,
        file_id=context.file_id,
        line=0,
    )
    if held is None:
        return read
    role = "cyclic" if held.role == "estimate" else held.role
    read = read._replace(position=held.position, role=role, adjusted=held.adjusted)
    if held.type == "estimate":  # its count and its converter's reading are no facts
        return read
    count = held.round_the_clock if given.round_the_clock is None else given.round_the_clock
    return read._replace(
        source=held.source,
        round_the_clock=count,
        converter=held.converter,
        corrected=held.corrected,
        uncorrected=held.uncorrected,
        corrected_round_the_clock=held.corrected_round_the_clock,
    )


def _with_converter(point: SupplyPoint, read: Read, given: TrueRead) -> Read:
    if given.corrected is None:
        return read
    fitted = fitted_on(point.converters, given.day)
    if not fitted:
        raise RejectedError(Code.NO_CONVERTER, f"no converter was fitted on {as_date(given.day)}")
    converter = point.converter_of(read) or fitted[-1]
    identity.check_fits(given.corrected, converter.dials, "converter")
    count = given.corrected_round_the_clock
    return read._replace(
        converter=converter.number,
        corrected=given.corrected,
        corrected_round_the_clock=(read.corrected_round_the_clock or 0) if count is None else count,
    )


def _awaiting(point: SupplyPoint, day: Day, context: RuleContext) -> Transfer | None:
    """The transfer that has no read, and whose read may be taken on this day."""
    for transfer in point.transfers:
        window = transfer_reads.window(point, transfer, context.parameters)
        if transfer.read_day is None and window.first <= day <= window.last:
            return transfer
    return None


def withdraw_reads(point: SupplyPoint, days: Iterable[Day], context: RuleContext) -> list[str]:
    """Withdraws each day's read. They go as a set, since one wrong read can prop up another."""
    draft = copy(point)
    for day in sorted(set(days)):
        read = _withdrawable(draft, day)
        check_not_adjusted([read, next_of_meter(draft, read)])
        withdraw_read(draft, read)
    return admit_correction(point, draft, context)


def _withdrawable(point: SupplyPoint, day: Day) -> Read:
    of_day = [read for read in point.reads if read.day == day]
    if not of_day:
        raise none_held("read", day, [read.day for read in point.reads])
    read = next((read for read in reversed(of_day) if read.role not in WORK_ROLES), None)
    if read is None:
        why = "came with meter work"
    elif read.is_own_estimate:
        why = "is the gateway's estimate, and would be made again"
    elif previous_of_meter(point, read) is None:
        why = "is its meter's first"
    else:
        return read
    raise RejectedError(Code.READ_CANNOT_BE_WITHDRAWN, f"the read of {as_date(day)} {why}")


def withdraw_check_reads(
    point: SupplyPoint, days: Iterable[Day], context: RuleContext
) -> list[str]:
    """Withdraws check reads that are held beside derived reads, which stay."""
    draft, held = copy(point), {check.day: check for check in point.check_reads}
    for day in sorted(set(days)):
        if day not in held:
            raise none_held("check read beside a derived read", day, held)
        draft.supersede("check_reads", held[day], None)
    return admit_correction(point, draft, context)
