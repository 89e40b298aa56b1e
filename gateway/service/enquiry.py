"""What the register holds about one supply point."""

from datetime import date
from typing import Any

from gateway.errors import GatewayError
from gateway.models.clock import FOREVER, Day, as_date
from gateway.models.register import Device, Read, SupplyPoint, fitted_on
from gateway.models.units import as_conversion_factor, as_factor, as_kwh, as_m3
from gateway.rules import identity
from gateway.rules.energy import reading_units
from gateway.rules.periods import volume_of
from gateway.service.home import Home
from gateway.store import audit
from gateway.store.register import whole_points


def enquire(home: Home, mprn: int) -> dict[str, Any]:
    with home.database.reading() as connection:
        point = whole_points(connection, [mprn]).points.get(mprn)
        if point is None:
            raise GatewayError(str(identity.unknown_point(mprn)))
        names = {i: audit.by_id(connection, i).name for i in {r.file_id for r in point.reads}}
    today = max(home.clock.today(), point.registrations[0].start)
    terms = point.registration_on(today)
    assert terms is not None
    return {
        "mprn": mprn,
        "shipper": terms.shipper,
        "supplier": terms.supplier,
        "class": terms.supply_class,
        "read_frequency": terms.read_frequency,
        "aq": terms.aq,
        "soq": terms.soq,
        "euc": terms.euc,
        "ldz": point.site.ldz,
        "network": point.site.network,
        "meter": _in_place(point.meters, today),
        "converter": _in_place(point.converters, today),
        "project": None,
        "meters": [_device(meter) for meter in point.meters],
        "reads": [_read(point, read, names[read.file_id]) for read in point.reads],
    }


def _in_place(devices: tuple[Device, ...], today: Day) -> dict[str, Any] | None:
    fitted = [device for device in fitted_on(devices, today) if device.removed > today]
    return _device(fitted[-1]) if fitted else None


def _device(device: Device) -> dict[str, Any]:
    return {
        "serial": device.serial,
        "manufacturer": device.manufacturer,
        "model": device.model,
        "dials": device.dials,
        "units": device.units,
        "multiplication_factor": as_factor(device.multiplication_factor),
        "conversion_factor": as_conversion_factor(device.conversion_factor),
        "reading_units": reading_units(device),
        "installed": as_date(device.installed),
        "removed": _unless_open(device.removed),
    }


def _unless_open(day: Day) -> date | None:
    return None if day == FOREVER else as_date(day)


def _read(point: SupplyPoint, read: Read, file_name: str) -> dict[str, Any]:
    meter, converter, volume = (
        point.meter_of(read),
        point.converter_of(read),
        volume_of(point, read),
    )
    return {
        "date": as_date(read.day),
        "reading": str(read.reading).zfill(meter.dials),
        "type": read.type,
        "volume_m3": None if volume is None else as_m3(volume),
        "energy_kwh": None if read.energy is None else as_kwh(read.energy),
        "role": read.role,
        "serial": meter.serial,
        "round_the_clock": read.round_the_clock,
        "corrected_reading": str(read.corrected).zfill(converter.dials) if converter else None,
        "overridden": bool(read.overridden),
        "file": file_name,
        "line": read.line,
    }
