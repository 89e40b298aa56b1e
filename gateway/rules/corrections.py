"""Corrected details. They hold for the device's whole life, so its energy is recalculated."""

from typing import Any

from gateway.models.clock import as_date
from gateway.models.meter_work import Asset, MeterWork
from gateway.models.register import Device, Registration, SupplyPoint
from gateway.models.verdicts import RejectedError
from gateway.rules import identity
from gateway.rules.consumption import enter
from gateway.rules.periods import recalculate, went_backwards
from gateway.rules.rulebook import Rulebook


def correct(point: SupplyPoint, work: MeterWork, terms: Registration, book: Rulebook) -> list[str]:
    """Applies the transaction's UPDTE assets. Returns warnings."""
    backwards = sum(map(went_backwards, point.reads))
    corrected = [
        (asset, _correct_device(point, work, asset, book))
        for asset in work.assets
        if asset.action == "UPDTE" and asset.kind != "bypass"
    ]
    if work.type == "UPDTE" and not any(asset.kind == "meter" for asset, _ in corrected):
        _correct_meter_point(point, work, book)
    recalculate(point, book.cv)
    if sum(map(went_backwards, point.reads)) > backwards:
        raise RejectedError("MRE00457", "with these dials, a held period's advance is negative")
    if work.type != "UPDTE":
        return []  # the readings belong to the visit
    warnings = (_correct_reading(point, asset, device, terms, book) for asset, device in corrected)
    return [warning for warning in warnings if warning]


def _correct_device(point: SupplyPoint, work: MeterWork, asset: Asset, book: Rulebook) -> Device:
    history = f"{asset.kind}s"
    # A serial is corrected by reporting the one that is held, beside the right one.
    reported = [a for a in work.assets if a.action == "REPRT" and a.kind == asset.kind]
    named = reported[0].serial if reported else asset.serial
    device = identity.device_with_serial(list(getattr(point, history)), named, asset.kind)
    is_meter = asset.kind == "meter"
    changes: dict[str, Any] = {
        "serial": asset.serial if reported else None,
        "manufacturer": asset.manufacturer,
        "model": asset.model,
        "asset_manager": asset.asset_manager or work.asset_manager,
        "asset_provider": asset.asset_provider or work.asset_provider,
        "conversion_factor": work.conversion_factor if is_meter else asset.conversion_factor,
    }
    if dials := asset.dials:
        changes |= {
            "dials": dials.count,
            "units": dials.units,
            "multiplication_factor": dials.multiplication_factor,
        }
        for read in point.reads:
            if (read.meter if is_meter else read.converter) == device.number:
                reading = read.reading if is_meter else read.corrected or 0
                identity.check_fits(reading, dials.count, asset.kind)
    return _amend(point, history, device, changes, asset.line, book)


def _correct_meter_point(point: SupplyPoint, work: MeterWork, book: Rulebook) -> None:
    """With no meter marked UPDTE, the details are those of the one reported, else the latest."""
    reported = [a for a in work.assets if a.action == "REPRT" and a.kind == "meter"]
    meter = point.meters[-1]
    if reported:
        meter = identity.device_with_serial(list(point.meters), reported[0].serial, "meter")
        dials = reported[0].dials
        if dials and dials.multiplication_factor != meter.multiplication_factor:
            raise RejectedError(
                "GWY00011", "the reported meter's factor is not the one held: mark it UPDTE"
            )
    changes = {
        "conversion_factor": work.conversion_factor,
        "asset_manager": work.asset_manager,
        "asset_provider": work.asset_provider,
    }
    _amend(point, "meters", meter, changes, work.line, book)


def _amend(
    point: SupplyPoint,
    history: str,
    device: Device,
    changes: dict[str, Any],
    line: int,
    book: Rulebook,
) -> Device:
    """An item that is left blank keeps its value."""
    amended = device._replace(**{k: v for k, v in changes.items() if v is not None})
    if amended == device:
        return device
    amended = amended._replace(file_id=book.file_id, line=line)
    point.supersede(history, device, amended)
    return amended


def _correct_reading(
    point: SupplyPoint, asset: Asset, device: Device, terms: Registration, book: Rulebook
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
    new = new._replace(type="actual", received=book.today, file_id=book.file_id, line=asset.line)
    enter(point, new, terms, book, replaces=old, outer_only=True)
    return None
