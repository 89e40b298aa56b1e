"""Compares what the centre holds with the mirror. Neither side's value wins unless it is chosen."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from gateway.models.clock import Day, as_date
from gateway.models.meter_work import MeterWork
from gateway.models.register import Device, SupplyPoint
from gateway.models.units import Factor, as_conversion_factor, as_factor
from gateway.rules.metering.energy import volume
from gateway.shipper.mirror.facts import DeviceDetails, Statement, Subject
from gateway.shipper.mirror.reads import device_named, device_on
from gateway.shipper.mirror.rows import Difference, is_ours_from

_DEVICE_ITEMS = "serial", "dials", "units", "multiplication_factor", "conversion_factor"
# Items are named as `enquire` names them. These are the fields of a registration behind them.
TERMS_ITEMS = {"class": "supply_class", "aq": "aq", "supplier": "supplier"}
_SHOWN_AS: dict[str, Callable[[Any], object]] = {
    "multiplication_factor": as_factor,
    "conversion_factor": as_conversion_factor,
}


@dataclass(frozen=True, kw_only=True)
class CentreValue:
    """One item as the centre holds it. A `shipper` item says that the point is ours."""

    subject: Subject
    item: str
    value: Any
    serial: str | None = None  # of the device, as the centre has it
    installed: Day | None = None
    day: Day
    file_id: int
    line: int

    def devices(self, point: SupplyPoint) -> tuple[Device, ...]:
        """The point's meters or its converters, whichever this value is about."""
        return point.meters if self.subject == "meter" else point.converters

    def device(self, point: SupplyPoint | None) -> Device | None:
        """The mirror's device that it is about: by serial, or else the one fitted on its day."""
        if point is None or self.subject == "point":
            return None
        devices = self.devices(point)
        return device_named(devices, self.serial, self.day) or device_on(devices, self.day)

    def topic(self, point: SupplyPoint | None) -> tuple[object, ...]:
        """A later value with the same topic replaces this one."""
        device = self.device(point)
        return self.subject, self.item, device.number if device else self.serial

    def can_be_compared(self, point: SupplyPoint | None) -> bool:
        """Whether the mirror holds enough of the point to have a value of its own."""
        if self.item == "shipper":
            return True
        return point is not None and (self.subject == "point" or bool(point.meters))

    def ours(self, point: SupplyPoint | None) -> Any:
        """The mirror's value of the same item, or None if it has none."""
        if point is None:
            return None
        if self.item == "shipper":
            return self.value if is_ours_from(point, self.value, self.day) else None
        if self.subject == "point":
            held = getattr(point.terms_on(self.day), TERMS_ITEMS[self.item])
            return held or self.value if self.item == "supplier" else held  # naming one is optional
        device = self.device(point)
        if self.item == "serial" and device_named(self.devices(point), self.serial, self.day):
            return self.value
        return getattr(device, self.item) if device else None

    def agrees(self, point: SupplyPoint | None) -> bool:
        """Whether the mirror has the same value."""
        return self.can_be_compared(point) and self.ours(point) == self.value


def values_stated(statement: Statement, *, file_id: int, line: int) -> Iterator[CentreValue]:
    """Splits a statement into one value for each item that it gives."""
    devices: tuple[tuple[Subject, DeviceDetails | None], ...] = (
        ("meter", statement.meter),
        ("converter", statement.converter),
    )
    for subject, details in devices:
        if details is None:
            continue
        for item in _DEVICE_ITEMS:
            if (value := getattr(details, item)) is not None:
                yield CentreValue(
                    subject=subject,
                    item=item,
                    value=value,
                    serial=details.serial,
                    installed=details.installed,
                    day=statement.day,
                    file_id=file_id,
                    line=line,
                )
    for item, field in TERMS_ITEMS.items():
        if (value := getattr(statement, field)) is not None:
            yield CentreValue(
                subject="point",
                item=item,
                value=value,
                day=statement.day,
                file_id=file_id,
                line=line,
            )


def statement_of_work(work: MeterWork, today: Day) -> Statement:
    """What the centre holds once it has accepted a correction."""
    meter, converter = DeviceDetails(), None
    for asset in work.assets:
        if asset.action == "UPDTE" and asset.kind != "bypass":
            is_meter, dials = asset.kind == "meter", asset.dials
            details = DeviceDetails(
                serial=asset.serial,
                dials=dials.count if dials else None,
                units=dials.units if dials else None,
                multiplication_factor=dials.multiplication_factor if dials else None,
                conversion_factor=work.conversion_factor if is_meter else asset.conversion_factor,
            )
            meter, converter = (details, converter) if is_meter else (meter, details)
    if meter.serial is None and work.type == "UPDTE":
        reported = (a.serial for a in work.assets if (a.action, a.kind) == ("REPRT", "meter"))
        meter = DeviceDetails(serial=next(reported, None), conversion_factor=work.conversion_factor)
    return Statement(day=today, meter=meter, converter=converter)


def difference_of(theirs: CentreValue, point: SupplyPoint | None, mprn: int) -> Difference | None:
    """Describes a disagreement, or returns None if there is nothing to show.

    For a device that the mirror lacks, only the serial is shown as a difference.
    """
    device, ours = theirs.device(point), theirs.ours(point)
    if not theirs.can_be_compared(point):
        return None
    if ours is None and theirs.item not in ("serial", "shipper"):
        return None
    shown = _SHOWN_AS.get(theirs.item, str)
    our_text, their_text = None if ours is None else str(shown(ours)), str(shown(theirs.value))
    if theirs.item == "shipper":
        explanation = (
            f"the centre has the point as ours on {as_date(theirs.day)}; the mirror does not"
        )
    else:
        owner = f"{theirs.subject} {device.serial}" if device else f"the {theirs.subject}"
        explanation = (
            f"{owner} has {theirs.item.replace('_', ' ')} {their_text} at the centre on "
            f"{as_date(theirs.day)}, and {our_text or 'none'} in the mirror"
        )
    exchanged = None
    if (
        theirs.item == "serial"
        and device
        and theirs.installed
        and theirs.installed > device.installed
    ):
        exchanged = theirs.installed
        explanation += f". The centre's was fitted on {as_date(exchanged)}, so this is an exchange"
    return Difference(
        exchanged=exchanged,
        mprn=mprn,
        number=0,
        subject=theirs.subject,
        item=theirs.item,
        serial=device.serial if device else None,
        ours=our_text,
        theirs=their_text,
        day=theirs.day,
        explanation=explanation,
        kwh_at_stake=kwh_at_stake(theirs.item, ours, theirs.value, point.registrations[-1].aq)
        if point
        else None,
        pence_at_stake=None,
        file_id=theirs.file_id,
        line=theirs.line,
    )


def kwh_at_stake(item: str, ours: Any, theirs: Any, aq: int) -> int | None:
    """By how much a year's energy would differ on the centre's value, taking the AQ as the truth.

    The whole AQ is at stake where the two do not agree on the meter or on whose the point is.
    """
    if item in ("serial", "shipper", "supplier"):
        return aq
    if item == "aq":
        return int(abs(theirs - ours))
    if item == "units":
        ours, theirs = volume(1, Factor(1), ours), volume(1, Factor(1), theirs)
    elif item not in ("multiplication_factor", "conversion_factor"):
        return None
    return round(aq * abs(Fraction(theirs, ours) - 1))
