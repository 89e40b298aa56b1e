"""Applies what the centre says of a point's meter and converter."""

from collections.abc import Container
from dataclasses import replace
from typing import Any

from gateway.models.clock import FOREVER, Day, as_date
from gateway.models.meter_work import MeterWork
from gateway.models.register import Device, SupplyPoint
from gateway.models.units import CONVERSION_PLACES, as_conversion_factor, scaled
from gateway.rules.context import RuleContext
from gateway.rules.history.edits import put_read, withdraw_read
from gateway.rules.history.gate import changing
from gateway.rules.metering import meter_work
from gateway.shipper.mirror.facts import DeviceDetails, MeterHeld, NotYetError
from gateway.shipper.mirror.reads import apply_read, device_named


def apply_work(
    point: SupplyPoint, work: MeterWork, rule_context: RuleContext, *, line: int
) -> None:
    """Applies accepted meter work by the centre's rules, without validating it again.

    Raises RejectedError if the work does not fit the mirror's devices.
    """
    if work.aborted:
        return
    work = replace(work, line=line, assets=tuple(replace(a, line=line) for a in work.assets))
    estimates = [read for read in point.reads if read.day == work.day and read.is_own_estimate]
    meter_work.apply_work(point, work, rule_context, sender=None)
    # Work that read no meter leaves its day to be estimated, and that day's M03 sorts before it.
    if estimates and all(read.day != work.day for read in point.reads):
        with changing(point, rule_context, sender=None) as draft:
            put_read(draft, estimates[0])


def apply_exchange(
    point: SupplyPoint,
    history: str,
    old: Device,
    items: dict[str, Any],
    day: Day,
    rule_context: RuleContext,
    *,
    line: int,
) -> None:
    """An exchange that another system sent, of which only the new device's `items` are known."""
    reads = [
        r
        for r in point.reads
        if r.day > day and old.number == (r.meter if history == "meters" else r.converter)
    ]
    if day < old.installed or old.removed != FOREVER or any(r.type == "actual" for r in reads):
        raise NotYetError(
            f"the mirror's history of {old.serial} does not allow its removal on {as_date(day)}"
        )
    new = old._replace(number=old.number + 1, installed=day, manufacturer=None, model=None)
    with changing(point, rule_context, sender=None) as draft:
        for read in reversed(reads):
            withdraw_read(draft, read)
        gone = old._replace(removed=day, file_id=rule_context.file_id, line=line)
        draft.update(history, old, gone)
        draft.add(history, new._replace(**items, file_id=rule_context.file_id, line=line))


def apply_meter(
    point: SupplyPoint,
    fact: MeterHeld,
    rule_context: RuleContext,
    *,
    line: int,
    disputed: Container[str],
) -> str | None:
    """Fits the meter of a gain, or of a point that has none. Otherwise it is only compared."""
    if fact.meter is None or fact.meter.serial is None:
        if fact.is_for_gain and point.transfers and (gain := point.transfers[-1]).read_day is None:
            # With no meter, no transfer read is owed.
            point.update("transfers", gain, gain._replace(read_day=gain.day))
        return None
    if point.meters and not fact.is_for_gain:
        if fact.meter.serial in disputed:
            raise NotYetError(f"the mirror has no meter {fact.meter.serial}")
        if fact.read is None or any(read.meter == len(point.meters) for read in point.reads):
            return None
        # The meter has no read yet, so this one starts its history.
        return apply_read(point, fact.read, rule_context, line=line)
    day = fact.read.day if fact.read else rule_context.today
    standard = scaled(rule_context.parameters.standard_conversion_factor, CONVERSION_PLACES)
    notes = [
        _fit(
            point,
            "meters",
            fact.meter,
            rule_context,
            day=day,
            default_conversion=standard,
            line=line,
        )
    ]
    if fact.converter and fact.converter.serial:
        notes.append(
            _fit(
                point,
                "converters",
                fact.converter,
                rule_context,
                day=day,
                default_conversion=10**CONVERSION_PLACES,
                line=line,
            )
        )
    if fact.read and not any(
        read.day >= day and read.meter == len(point.meters) for read in point.reads
    ):
        notes.append(apply_read(point, fact.read, rule_context, line=line))
    return "; ".join(filter(None, notes)) or None


def _fit(
    point: SupplyPoint,
    history: str,
    details: DeviceDetails,
    rule_context: RuleContext,
    *,
    day: Day,
    default_conversion: int,
    line: int,
) -> str | None:
    """Adds the device unless it is the one in place. Returns a note of any default used."""
    devices: tuple[Device, ...] = getattr(point, history)
    in_place = tuple(device for device in devices if device.removed == FOREVER)
    if device_named(in_place, details.serial, day):
        return None
    noun = history.removesuffix("s")
    # No layout gives a converter's units: it counts in cubic metres unless it has Reading Units.
    units = details.units or ("metric" if history == "converters" else None)
    if not (details.serial and details.dials and units and details.multiplication_factor):
        raise NotYetError(f"it lacks the dials, units or factor of {noun} {details.serial}")
    installed = min(details.installed or day, day)
    for old in in_place:  # it was exchanged while the point was another shipper's
        installed = max(installed, old.installed, *(read.day for read in point.reads))
    device = Device(
        mprn=point.site.mprn,
        number=len(devices) + 1,
        installed=installed,
        removed=FOREVER,
        serial=details.serial,
        dials=details.dials,
        units=units,
        multiplication_factor=details.multiplication_factor,
        conversion_factor=details.conversion_factor or default_conversion,
        manufacturer=details.manufacturer,
        model=details.model,
        asset_manager=details.asset_manager,
        asset_provider=details.asset_provider,
        file_id=rule_context.file_id,
        line=line,
    )
    with changing(point, rule_context, sender=None) as draft:
        for old in in_place:
            gone = old._replace(removed=installed, file_id=rule_context.file_id, line=line)
            draft.update(history, old, gone)
        draft.add(history, device)
    if details.conversion_factor:
        return None
    default = as_conversion_factor(default_conversion)
    return f"the {noun} has no conversion factor, so {default} is used"
