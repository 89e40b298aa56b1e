"""Reads a meter, terms of supply or a read from any record of the centre's, by data item.

Each function raises ValueError for a value that the register could not hold.
"""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from gateway.models.clock import Day, as_day
from gateway.models.frequencies import frequency_word
from gateway.models.register import FREQUENCIES, MOST_DIALS, Units
from gateway.models.units import CONVERSION_PLACES, FACTOR_PLACES, Factor, scaled
from gateway.shipper.mirror.facts import DeviceDetails, PointDetails, Statement, Terms
from gateway.writers.items import CONVERTER_FACTOR_ITEMS, METER_FACTOR_ITEMS

Items = Mapping[str, Any]

UNITS: dict[str, dict[str, Units]] = {
    "METRIC_IMPERIAL_INDICATOR": {"M": "metric", "I": "imperial"},
    "IMPERIAL_METER_INDICATOR": {"N": "metric", "Y": "imperial"},
}
_NO_DETAILS = DeviceDetails()


def required(items: Items, name: str) -> Any:
    """An item's value, which must not be empty."""
    if (value := items.get(name)) is None:
        raise ValueError(f"{name} is empty")
    return value


def day_of_item(items: Items, name: str) -> Day:
    """A required date item, as a day."""
    return as_day(required(items, name))


def whole_number(items: Items, name: str) -> int | None:
    """An item as an integer, whether its layout gives it as a number or as text."""
    if (value := items.get(name)) is None:
        return None
    text = str(value).strip()
    if not (text.isascii() and text.removeprefix("-").isdigit()):
        raise ValueError(f'{name} "{value}" is not a whole number')
    return int(text)


def reading(items: Items, name: str) -> int | None:
    """An item as a meter's index, which must fit the largest number of dials."""
    if (value := whole_number(items, name)) is not None and not 0 <= value < 10**MOST_DIALS:
        raise ValueError(f"{name} {value} is not a meter's index")
    return value


def _factor(items: Items, names: tuple[str, ...], places: int) -> int | None:
    for name in names:
        if (value := items.get(name)) is not None:
            if value <= 0:
                raise ValueError(f"{name} {value} is not above zero")
            return scaled(Decimal(value), places)
    return None


def _multiplication_factor(items: Items, names: tuple[str, ...]) -> Factor | None:
    factor = _factor(items, names, FACTOR_PLACES)
    return None if factor is None else Factor(factor)


def _dials(items: Items, name: str) -> int | None:
    if (dials := items.get(name)) is not None and not 1 <= dials <= MOST_DIALS:
        raise ValueError(f"{name} {dials} is not from 1 to {MOST_DIALS}")
    return dials


def _units(items: Items) -> Units | None:
    for name, meanings in UNITS.items():
        if (code := items.get(name)) is not None:
            if code not in meanings:
                raise ValueError(f'{name} "{code}" is not {" or ".join(meanings)}')
            return meanings[code]
    return None


def meter_of(items: Items) -> DeviceDetails | None:
    """The items that are compared with the mirror, and when the meter was fitted."""
    installed = items.get("METER_INSTALL_DATE")
    meter = DeviceDetails(
        installed=as_day(installed) if installed else None,
        serial=items.get("METER_SERIAL_NUMBER"),
        dials=_dials(items, "NUMBER_OF_DIALS_OR_DIGITS"),
        units=_units(items),
        multiplication_factor=_multiplication_factor(items, METER_FACTOR_ITEMS),
        conversion_factor=_factor(
            items, ("METER_CORRECTION_FACTOR", "CORRECTION_FACTOR"), CONVERSION_PLACES
        ),
    )
    return None if meter == _NO_DETAILS else meter


def converter_of(items: Items) -> DeviceDetails | None:
    """The converter's details, or None if the record gives none."""
    converter = DeviceDetails(
        serial=items.get("CORRECTOR_SERIAL_NUMBER") or items.get("CONVERTOR_SERIAL_NUMBER"),
        dials=_dials(items, "NUMBER_OF_DIALS_CORRECTED"),
        multiplication_factor=_multiplication_factor(items, CONVERTER_FACTOR_ITEMS),
        conversion_factor=_factor(items, ("CORRECTOR_CORRECTION_FACTOR",), CONVERSION_PLACES),
    )
    return None if converter == _NO_DETAILS else converter


def statement_of(items: Items, day: Day, *, with_terms: bool = False) -> Statement:
    """What the record says that the centre holds on `day`, for comparison with the mirror."""
    return Statement(
        day=day,
        meter=meter_of(items),
        converter=converter_of(items),
        supply_class=supply_class(items, "SUPPLY_METER_POINT_CLASS") if with_terms else None,
        aq=items.get("SUPPLY_METER_POINT_AQ") if with_terms else None,
        supplier=items.get("SUPPLIER_SHORT_CODE") if with_terms else None,
    )


def supply_class(items: Items, name: str) -> int | None:
    """An item as a class from 1 to 4."""
    if (value := items.get(name)) is not None and value not in FREQUENCIES:
        raise ValueError(f"{name} {value} is not a class from 1 to 4")
    return value


def frequency(items: Items, name: str, of_class: int | None) -> str | None:
    """An item as a read frequency that the class allows. Classes 1 and 2 are always daily."""
    if of_class in (1, 2):
        return "daily"
    if (text := items.get(name)) is None:
        return None
    word = frequency_word(text)
    if of_class and word not in FREQUENCIES[of_class]:
        raise ValueError(f'{name} "{text}" is no read frequency of Class {of_class}')
    return word


def terms_of(items: Items) -> Terms:
    """The terms of supply that the record gives."""
    of_class = supply_class(items, "SUPPLY_METER_POINT_CLASS")
    return Terms(
        supplier=items.get("SUPPLIER_SHORT_CODE"),
        supply_class=of_class,
        read_frequency=frequency(items, "READ_FREQUENCY", of_class),
        dmsp=items.get("DMSP_SHORT_CODE"),
        aq=items.get("SUPPLY_METER_POINT_AQ"),
        soq=items.get("SUPPLY_METER_POINT_SOQ"),
        euc=items.get("END_USER_CATEGORY"),
    )


def point_of(items: Items) -> PointDetails:
    """The details needed to add the supply point to the mirror."""
    return PointDetails(
        ldz=required(items, "LDZ_IDENTIFIER"),
        exit_zone=items.get("EXIT_ZONE_IDENTIFIER"),
        terms=terms_of(items),
    )
