"""Corrects a device's details. They hold for its whole life, so its energy is recalculated."""

from typing import TypeVar

from gateway.codes import Code
from gateway.models.clock import as_date
from gateway.models.meter_work import Asset, MeterWork
from gateway.models.register import Device, SupplyPoint
from gateway.models.verdicts import RejectedError
from gateway.rules import identity
from gateway.rules.context import RuleContext
from gateway.rules.history.edits import put_read

_Value = TypeVar("_Value")


def correct(point: SupplyPoint, work: MeterWork, context: RuleContext) -> list[str]:
    """Applies the transaction's UPDTE assets to a draft of the point. Returns warnings."""
    corrected = [
        (asset, _correct_device(point, work, asset, context))
        for asset in work.assets
        if asset.action == "UPDTE" and asset.kind != "bypass"
    ]
    if work.type == "UPDTE" and not any(asset.kind == "meter" for asset, _ in corrected):
        _correct_meter_point(point, work, context)
    if work.type != "UPDTE":
        return []  # the readings belong to the visit
    warnings = (_correct_reading(point, asset, device, context) for asset, device in corrected)
    return [warning for warning in warnings if warning]


def _correct_device(
    point: SupplyPoint, work: MeterWork, asset: Asset, context: RuleContext
) -> Device:
    history = f"{asset.kind}s"
    # A serial is corrected by reporting the one that is held, beside the right one.
    reported = [a for a in work.assets if a.action == "REPRT" and a.kind == asset.kind]
    named = reported[0].serial if reported else asset.serial
    device = identity.device_with_serial(list(getattr(point, history)), named, asset.kind)
    is_meter = asset.kind == "meter"
    conversion_factor = work.conversion_factor if is_meter else asset.conversion_factor
    corrected = device._replace(
        serial=asset.serial if reported else device.serial,
        manufacturer=_given_or(asset.manufacturer, device.manufacturer),
        model=_given_or(asset.model, device.model),
        asset_manager=_given_or(asset.asset_manager or work.asset_manager, device.asset_manager),
        asset_provider=_given_or(
            asset.asset_provider or work.asset_provider, device.asset_provider
        ),
        conversion_factor=_given_or(conversion_factor, device.conversion_factor),
    )
    if dials := asset.dials:
        corrected = corrected._replace(
            dials=dials.count, units=dials.units, multiplication_factor=dials.multiplication_factor
        )
        for read in point.reads:
            if (read.meter if is_meter else read.converter) == device.number:
                reading = read.reading if is_meter else read.corrected or 0
                identity.check_fits(reading, dials.count, asset.kind)
    return _amend(point, history, device, corrected, asset.line, context)


def _correct_meter_point(point: SupplyPoint, work: MeterWork, context: RuleContext) -> None:
    """With no meter marked UPDTE, the details are those of the one reported, else the latest."""
    reported = [a for a in work.assets if a.action == "REPRT" and a.kind == "meter"]
    if not point.meters:
        raise RejectedError(Code.NO_METER, "the supply point has no meter to correct")
    meter = point.meters[-1]
    if reported:
        meter = identity.device_with_serial(list(point.meters), reported[0].serial, "meter")
        dials = reported[0].dials
        if dials and dials.multiplication_factor != meter.multiplication_factor:
            raise RejectedError(
                Code.BAD_TRANSACTION,
                "the reported meter's factor is not the one held: mark it UPDTE",
            )
    corrected = meter._replace(
        conversion_factor=_given_or(work.conversion_factor, meter.conversion_factor),
        asset_manager=_given_or(work.asset_manager, meter.asset_manager),
        asset_provider=_given_or(work.asset_provider, meter.asset_provider),
    )
    _amend(point, "meters", meter, corrected, work.line, context)


def _given_or(given: _Value | None, held: _Value) -> _Value:
    """An item that the transaction leaves blank keeps its held value."""
    return held if given is None else given


def _amend(
    point: SupplyPoint,
    history: str,
    device: Device,
    amended: Device,
    line: int,
    context: RuleContext,
) -> Device:
    """Supersedes the device if its details have changed. Returns the device now held."""
    if amended == device:
        return device
    amended = amended._replace(file_id=context.file_id, line=line)
    point.supersede(history, device, amended)
    return amended


def _correct_reading(
    point: SupplyPoint, asset: Asset, device: Device, context: RuleContext
) -> str | None:
    index = asset.index
    if index is None:
        return None
    is_meter = asset.kind == "meter"
    held = [
        read
        for read in point.reads
        if read.day == index.day and (read.meter if is_meter else read.converter) == device.number
    ]
    if not held:
        return f"no read is held for {as_date(index.day)} to correct, so the reading is not stored"
    old = held[-1]
    if index.reading == (old.reading if is_meter else old.corrected):
        return None
    identity.check_fits(index.reading, device.dials, asset.kind)
    if is_meter:
        new = old._replace(reading=index.reading, round_the_clock=index.round_the_clock)
    else:
        new = old._replace(corrected=index.reading, corrected_round_the_clock=index.round_the_clock)
    new = new._replace(
        type="actual",
        role="cyclic" if old.role == "estimate" else old.role,
        received=context.today,
        file_id=context.file_id,
        line=asset.line,
    )
    put_read(point, new, replaces=old)
    return None
