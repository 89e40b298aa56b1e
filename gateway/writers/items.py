"""The register's facts under their data item names. Every outbound record is filled from here.

A layout takes the items that it names, so it must name only what its recipient may know.
"""

from collections.abc import Sequence
from operator import itemgetter
from typing import Any

from gateway.models.clock import FOREVER, Day, as_date
from gateway.models.register import Device, Read, Registration, Site, SupplyPoint, fitted_on
from gateway.models.units import as_conversion_factor, as_factor, whole_kwh
from gateway.rules.metering.energy import reading_units

Items = dict[str, Any]

# The one multiplication factor goes by many names.
METER_FACTOR_ITEMS = (
    "MULTIPLICATION_FACTOR",
    "READING_FACTOR",
    "METER_READING_FACTOR",
    "METER_MODEL_READING_FACTOR",
    "NEW_METER_READING_FACTOR",
)
CONVERTER_FACTOR_ITEMS = "CONVERTOR_READING_FACTOR", "POST_ACTIVITY_CONVERTER_READING_FACTOR"
_PUBLIC = (
    "SUPPLY_METER_POINT_CLASS",
    "READ_FREQUENCY",
    "SUPPLY_POINT_CATEGORY",
    "END_USER_CATEGORY",
    "SUPPLY_METER_POINT_AQ",
    "SUPPLY_METER_POINT_SOQ",
    "LDZ_IDENTIFIER",
    "EXIT_ZONE_IDENTIFIER",
    "METER_READING_UNITS",
)


def point_items(point: SupplyPoint, day: Day) -> Items:
    """The point as it stands at the end of a day."""
    meter, converter = (in_place(devices, day) for devices in (point.meters, point.converters))
    return terms_items(point, day) | device_items(meter, converter)


def public_items(point: SupplyPoint, day: Day) -> Items:
    """What any shipper may learn by an enquiry."""
    items = point_items(point, day)
    return {name: items.get(name) for name in _PUBLIC}


def in_place(devices: tuple[Device, ...], day: Day) -> Device | None:
    """The device that is fitted at the end of a day, if there is one."""
    return next((device for device in fitted_on(devices, day) if device.removed > day), None)


def terms_items(point: SupplyPoint, day: Day) -> Items:
    """The site's items, and those of its registration on a day."""
    site, terms = point.site, point.terms_on(day)
    return {
        "METER_POINT_REFERENCE": site.mprn,
        "SUPPLY_METER_POINT_REFERENCE": site.mprn,
        "LDZ_IDENTIFIER": site.ldz,
        "EXIT_ZONE_IDENTIFIER": site.exit_zone,
        "NETWORK_SHORT_CODE": site.network,
        "IGT_SHORT_CODE": site.igt,
        "SHIPPER_SHORT_CODE": terms.shipper,
        "SUPPLIER_SHORT_CODE": terms.supplier,
        "DMSP_SHORT_CODE": terms.dmsp if terms.supply_class == 1 else None,
        "SUPPLY_METER_POINT_CLASS": terms.supply_class,
        "READ_FREQUENCY": terms.read_frequency.upper(),
        "SUPPLY_POINT_CATEGORY": terms.category,
        "SUPPLY_METER_POINT_AQ": terms.aq,
        "SUPPLY_METER_POINT_SOQ": terms.soq,
        "END_USER_CATEGORY": terms.euc,
        "CONFIRMATION_REFERENCE_NUMBER": terms.confirmation,
        "SUPPLY_POINT_CONFIRMATION_REFERENCE": terms.confirmation,
        "CONFIRMATION_EFFECTIVE_DATE": as_date(terms.confirmed_from),
    }


def _register_items(register: tuple[Any, ...]) -> Items:
    """From a meter's dials, units, multiplication factor and conversion factor."""
    dials, units, factor, conversion = register
    return {
        **dict.fromkeys(METER_FACTOR_ITEMS, as_factor(factor)),
        **dict.fromkeys(
            ("METER_CORRECTION_FACTOR", "CORRECTION_FACTOR"), as_conversion_factor(conversion)
        ),
        "NUMBER_OF_DIALS_OR_DIGITS": dials,
        "METRIC_IMPERIAL_INDICATOR": "I" if units == "imperial" else "M",
        "IMPERIAL_METER_INDICATOR": "Y" if units == "imperial" else "N",
        "METER_READING_UNITS": reading_units(units, factor),
    }


def register_columns(registers: Sequence[tuple[Any, ...]]) -> dict[str, Sequence[Any]]:
    """The items of many meters' registers, as columns. Alike registers are worked out once."""
    kinds = {register: _register_items(register) for register in set(registers)}
    rows = list(map(kinds.__getitem__, registers))
    return {item: list(map(itemgetter(item), rows)) for item in rows[0]}


def device_items(meter: Device | None, converter: Device | None) -> Items:
    """The items of a meter and of a converter. An absent device gives none."""
    items: Items = {}
    if meter:
        register = meter.dials, meter.units, meter.multiplication_factor, meter.conversion_factor
        items |= _register_items(register) | {
            "METER_SERIAL_NUMBER": meter.serial,
            "METER_MANUFACTURER": meter.manufacturer,
            "METER_MODEL": meter.model,
            "METER_INSTALL_DATE": as_date(meter.installed),
            "METER_ASSET_MANAGER": meter.asset_manager,
            "METER_ASSET_PROVIDER": meter.asset_provider,
        }
    if converter:
        items |= dict.fromkeys(CONVERTER_FACTOR_ITEMS, as_factor(converter.multiplication_factor))
        items |= {
            "CORRECTOR_SERIAL_NUMBER": converter.serial,
            "NUMBER_OF_DIALS_CORRECTED": converter.dials,
            "CORRECTOR_CORRECTION_FACTOR": as_conversion_factor(converter.conversion_factor),
            "CORRECTED_READING_UNITS": reading_units(
                converter.units, converter.multiplication_factor
            ),
        }
    return items


def read_items(point: SupplyPoint, read: Read, *, terms_day: Day | None = None) -> Items:
    """A read, with the meter that it was taken from, and the terms on its day or another."""
    meter, converter = point.meter_of(read), point.converter_of(read)
    items = terms_items(point, terms_day or read.day) | device_items(meter, converter)
    if converter:
        items["CORRECTOR_CORRECTED_READING"] = str(read.corrected).zfill(converter.dials)
    return items | {
        "ACTUAL_READ_DATE": as_date(read.day),
        "READ_TYPE": "E" if read.type == "estimate" else "N",
        "METER_READING": str(read.reading).zfill(meter.dials),
        "METER_READING_SOURCE": read.source,
        "METER_THROUGH_ZEROS_COUNT": read.round_the_clock,
        "CORRECTOR_UNCORRECTED_READING": None
        if read.uncorrected is None
        else str(read.uncorrected),
        "CORRECTOR_THROUGH_ZEROS_COUNT": read.corrected_round_the_clock,
        "ENERGY": None if read.energy is None else whole_kwh(read.energy),
    }


def register_items(point: SupplyPoint, day: Day) -> Items:
    """The point's items, with the last read if that is of the meter in place."""
    last = next((read for read in reversed(point.reads) if read.day <= day), None)
    items = point_items(point, day)
    if last is None or point.meter_of(last).removed <= day:
        return items
    read = read_items(point, last)
    del read["ENERGY"]  # the period may be another shipper's
    return read | items


def _every_item() -> frozenset[str]:
    """Every item's name, taken from a made-up point that has everything, to stay up to date."""

    def ones(row: Any) -> Any:
        return row._make([1] * len(row._fields))

    device = ones(Device)._replace(removed=FOREVER, units="metric")
    terms = ones(Registration)._replace(read_frequency="daily")
    point = SupplyPoint(ones(Site), (terms,), (device,), (device,), (ones(Read),))
    return frozenset(register_items(point, Day(1)))


REGISTER_ITEMS = _every_item()
