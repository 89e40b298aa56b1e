"""Enters meter work behind later reads, moves it to its true date, or undoes it.

All the work of one day counts as one visit, so its date names it.
"""

from collections.abc import Iterable
from copy import copy
from dataclasses import replace

from gateway.codes import Code
from gateway.models.clock import FOREVER, Day, as_date
from gateway.models.meter_work import MeterWork
from gateway.models.register import Device, Read, SupplyPoint
from gateway.models.verdicts import RejectedError
from gateway.rules import identity
from gateway.rules.context import RuleContext
from gateway.rules.corrections.admission import admit_correction, none_held
from gateway.rules.corrections.displaced_reads import Choice, Visit, is_after_work, rearrange_reads
from gateway.rules.corrections.reads import WORK_ROLES
from gateway.rules.metering.meter_models import MeterModels
from gateway.rules.metering.meter_work import validate_work

_HISTORIES = ("meters", "converters")


def enter_work(
    point: SupplyPoint,
    work: MeterWork,
    models: MeterModels,
    choice: Choice | None,
    context: RuleContext,
) -> list[str]:
    """Enters an installation, removal or exchange as if it had been reported on time."""
    if work.type == "UPDTE" or work.aborted or work.day is None:
        raise RejectedError(
            Code.BAD_TRANSACTION, "it is not a completed installation, removal or exchange"
        )
    day = work.day
    _check_after_first_read(point, day)
    touched = {f"{asset.kind}s" for asset in work.assets if asset.action != "REPRT"}
    histories = [history for history in _HISTORIES if history in touched]
    _check_no_later_work(point, day, histories)
    then = _as_it_was(point, day)
    # The periods are tested once the later reads are back.
    done, notes = validate_work(then, work, None, models, replace(context, validates=False))
    draft = copy(point)
    for history in histories:
        _set_devices(draft, history, getattr(done, history))
    held = {read.key for read in then.reads}
    taken = [(None, read) for read in done.reads if read.key not in held]
    notes += rearrange_reads(point, draft, Visit(day=day, reads=taken), choice, context)
    return notes + admit_correction(point, draft, context)


def _as_it_was(point: SupplyPoint, day: Day) -> SupplyPoint:
    """The point when the engineer arrived."""
    then = copy(point)
    then.reads = tuple(
        read
        for read in point.reads
        if read.day < day
        or (read.day == day and not read.is_own_estimate and not is_after_work(point, read))
    )
    for history in _HISTORIES:
        devices = (device for device in getattr(point, history) if device.installed <= day)
        as_then = (d._replace(removed=FOREVER) if d.removed > day else d for d in devices)
        setattr(then, history, tuple(as_then))
    return then


def redate_work(
    point: SupplyPoint, *, day: Day, to: Day, choice: Choice | None, context: RuleContext
) -> list[str]:
    """Moves a day's meter work, with its readings, to another date."""
    _check_work_is_held(point, day)
    if to == day:
        raise RejectedError(Code.NOTHING_TO_CORRECT, f"the work is dated {as_date(day)} already")
    if to > context.today:
        raise identity.in_the_future(to, context.today)
    _check_after_first_read(point, to)
    for other in sorted(_work_days(point, _HISTORIES) - {day}):
        if min(day, to) <= other <= max(day, to):
            raise RejectedError(
                Code.LATER_HISTORY_HELD, f"the work would meet or pass that of {as_date(other)}"
            )

    def redated(device: Device) -> Device:
        installed = to if _was_fitted_on(point, device, day) else device.installed
        if device.removed != day and installed == device.installed:
            return device
        removed = to if device.removed == day else device.removed
        return device._replace(
            installed=installed, removed=removed, file_id=context.file_id, line=0
        )

    draft = copy(point)
    for history in _HISTORIES:
        _set_devices(draft, history, map(redated, getattr(point, history)))
    moved = [
        (read, read._replace(day=to, file_id=context.file_id, line=0))
        for read in _reads_of_work(point, day)
    ]
    visit = Visit(day=to, reads=moved, replaces=day)
    notes = rearrange_reads(point, draft, visit, choice, context)
    return notes + admit_correction(point, draft, context)


def undo_work(
    point: SupplyPoint, day: Day, choice: Choice | None, context: RuleContext
) -> list[str]:
    """Takes out what a day's work fitted, puts back what it removed, and withdraws its readings."""
    _check_work_is_held(point, day)
    histories = [history for history in _HISTORIES if day in _work_days(point, [history])]
    _check_no_later_work(point, day, histories)
    draft = copy(point)
    for history in histories:
        kept = (d for d in getattr(point, history) if not _was_fitted_on(point, d, day))
        restored = (
            d._replace(removed=FOREVER, file_id=context.file_id, line=0) if d.removed == day else d
            for d in kept
        )
        _set_devices(draft, history, restored)
    visit = Visit(day=day, reads=[], replaces=day)
    notes = rearrange_reads(point, draft, visit, choice, context)
    return notes + admit_correction(point, draft, context)


def _reads_of_work(point: SupplyPoint, day: Day) -> list[Read]:
    return [read for read in point.reads if read.day == day and read.role in WORK_ROLES]


def _was_fitted_on(point: SupplyPoint, device: Device, day: Day) -> bool:
    """Whether meter work fitted it on that day. A device that was loaded had none."""
    first = point.reads[0] if point.reads else None
    predates_history = first is None or (first.role not in WORK_ROLES and first.day >= day)
    was_loaded = device.number == 1 and predates_history
    return device.installed == day and not was_loaded


def _work_days(point: SupplyPoint, histories: Iterable[str]) -> set[Day]:
    devices: list[Device] = [device for name in histories for device in getattr(point, name)]
    fitted = {d.installed for d in devices if _was_fitted_on(point, d, d.installed)}
    return fitted | {device.removed for device in devices if device.removed != FOREVER}


def _check_work_is_held(point: SupplyPoint, day: Day) -> None:
    if day not in (days := _work_days(point, _HISTORIES)):
        raise none_held("meter work", day, sorted(days))


def _check_no_later_work(point: SupplyPoint, day: Day, histories: Iterable[str]) -> None:
    if (last := max(_work_days(point, histories), default=day)) > day:
        raise RejectedError(
            Code.LATER_HISTORY_HELD,
            f"the work is dated {as_date(day)}, but the register has other work on {as_date(last)}",
        )


def _check_after_first_read(point: SupplyPoint, day: Day) -> None:
    first = point.reads[0] if point.reads else None
    if first and first.role not in WORK_ROLES and day < first.day:
        raise RejectedError(
            Code.NOTHING_TO_CORRECT,
            f"{as_date(day)} is before the point's history, which opens on {as_date(first.day)}",
        )


def _set_devices(draft: SupplyPoint, history: str, devices: Iterable[Device]) -> None:
    now = tuple(devices)
    draft.superseded += tuple((history, old) for old in getattr(draft, history) if old not in now)
    setattr(draft, history, now)
