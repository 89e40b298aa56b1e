"""The UPD that asks the centre to take the mirror's details of a meter or a converter."""

from collections.abc import Sequence
from typing import Any

from gateway.flatfile import Record
from gateway.models.register import Device, SupplyPoint
from gateway.models.units import as_conversion_factor, as_factor
from gateway.shipper.mirror.rows import Difference


def correction_of(
    point: SupplyPoint, differences: Sequence[Difference], *, reference: str, line: int
) -> Record:
    """One transaction for the differences of one device."""
    first = differences[0]
    is_meter = first.subject == "meter"
    devices = point.meters if is_meter else point.converters
    device = next(device for device in reversed(devices) if device.serial == first.serial)

    def record(record_type: str, *children: Record, **items: Any) -> Record:
        return Record(type=record_type, line=line, values=items, children=list(children))

    def asset(action: str, serial: str | None, *children: Record) -> Record:
        asset_class = "METER" if is_meter else "CONVR"
        return record(
            "ASSET",
            *children,
            TRANSACTION_TYPE=action,
            ASSET_CLASS=asset_class,
            SERIAL_NUMBER=serial,
        )

    conversion = as_conversion_factor(device.conversion_factor)
    details = record("METER") if is_meter else record("CONVE", CONVERSION_FACTOR=conversion)
    register = record("REGST", REGISTER_TYPE="METER" if is_meter else "CORR", **_register(device))
    return record(
        "TRANS",
        record(
            "MTPNT",
            METER_POINT_REFERENCE=device.mprn,
            CONVERSION_FACTOR=conversion if is_meter else None,
        ),
        # A serial is corrected by reporting the one that the centre holds, beside the right one.
        *(asset("REPRT", d.theirs) for d in differences if d.item == "serial"),
        asset("UPDTE", device.serial, details, register),
        TRANSACTION_REFERENCE=reference,
        TRANSACTION_TYPE="UPDTE",
        TRANSACTION_STATUS="COMLT",
    )


def _register(device: Device) -> dict[str, Any]:
    return {
        "NUMBER_OF_DIGITS": device.dials,
        "UNITS": "SCFH" if device.units == "imperial" else "SCMH",
        "MULTIPLICATION_FACTOR": as_factor(device.multiplication_factor),
    }
