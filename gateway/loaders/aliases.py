"""The other headings that columns go by: in the flat files, and in analysts' own sheets.

Every command opens its table through `open_table` here, and the docs list `GROUPS`.
"""

import re
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

from gateway.tabular import table
from gateway.tabular.columns import Shape
from gateway.tabular.headings import Aliases, Matcher
from gateway.tabular.options import NO_OPTIONS, SheetOptions
from gateway.tabular.problems import Problems, Warnings
from gateway.tabular.sheets import Likeness


@dataclass(frozen=True, kw_only=True)
class Group:
    """Aliases by column, for the tables that have all the columns in `beside`.

    One heading may mean two things: Last Read opens a supply point, but is not a new read.
    """

    title: str
    beside: tuple[str, ...] = ()
    columns: Mapping[str, str]  # each column's aliases, with commas between


_ANY_TABLE = {
    "mprn": "METER_POINT_REFERENCE, SUPPLY_METER_POINT_REFERENCE, Meter Point Reference Number, "
    "Supply Meter Point Reference Number, Meter Point Ref, Meter Point, MPR, MPRN Number, MPRN No",
    "prime_mprn": "PRIME_METER_POINT_REFERENCE, Prime",
    "sub_mprn": "Sub Meter Point Reference, Sub",
    "shipper": "SHIPPER_SHORT_CODE, Shipper Code, Shipper ID",
    "supplier": "SUPPLIER_SHORT_CODE, Supplier Code, Supplier ID",
    "class": "SUPPLY_METER_POINT_CLASS, Supply Class, Supply Point Class, Settlement Class, "
    "Product Class, SMP Class",
    "aq": "SUPPLY_METER_POINT_AQ, Annual Quantity, Annual Quantity (kWh), AQ (kWh), SMP AQ",
    "soq": "SUPPLY_METER_POINT_SOQ, Supply Offtake Quantity, SOQ (kWh), SOQ (kWh/day), SMP SOQ",
    "ldz": "LDZ_IDENTIFIER, Local Distribution Zone, LDZ Code, LDZ ID",
    "exit_zone": "EXIT_ZONE_IDENTIFIER, Exit Zone Code",
    "euc": "END_USER_CATEGORY, EUC Code",
    "dials": "NUMBER_OF_DIALS_OR_DIGITS, NUMBER_OF_DIGITS, Number of Dials, No. of Dials, "
    "No. of Digits, Meter Dials, Digits",
    "units": "METRIC_IMPERIAL_INDICATOR, Metric/Imperial, Imperial/Metric, Meter Units, "
    "Unit of Measure, Units of Measure, UOM",
    "manufacturer": "METER_MANUFACTURER, Meter Make, Make",
    "model": "METER_MODEL, Model Code",
    "multiplication_factor": "READING_FACTOR, METER_READING_FACTOR, METER_MODEL_READING_FACTOR, "
    "NEW_METER_READING_FACTOR, Meter Multiplication Factor, Read Factor, Multiplier, "
    "Meter Multiplier",
    "conversion_factor": "CORRECTION_FACTOR, METER_CORRECTION_FACTOR, Volume Correction Factor, "
    "Volume Conversion Factor",
    "converter_serial": "CORRECTOR_SERIAL_NUMBER, CONVERTOR_SERIAL_NUMBER, "
    "POST_ACTIVITY_CONVERTER_SERIAL_NUMBER, Converter Serial Number, Corrector Serial",
    "cv": "Calorific Value, CV (MJ/m3), CV (MJ/m³)",
    "start_date": "Effective From, Date From, From Date",
    "end_date": "Effective To, Date To, To Date",
    "llfc": "Tariff ID, DUoS Tariff ID, Line Loss Factor Class",
    "mic_kva": "MIC",
    "mec_kva": "MEC",
}
_SERIAL = (
    "METER_SERIAL_NUMBER, SERIAL_NUMBER, MSN, Meter Serial No, Serial No, Meter Number, "
    "Meter No, Meter ID"
)
_READING = "METER_READING, READING_INDEX, Meter Read, Read"
_READ_DATE = "ACTUAL_READ_DATE, READING_DATE, Meter Read Date, Date of Read"
_SUPPLY_POINTS = {
    "class": "ELECTED_CLASS",
    "aq": "REVISED_SUPPLY_METER_POINT_AQ",
    "soq": "ELECTED_SOQ",
    "supplier": "ELECTED_SUPPLIER",
    "meter_serial": f"{_SERIAL}, Serial, NEW_METER_SERIAL_NUMBER, MET_SERIAL_NUMBER_TRANSCO",
    "dials": "NEW_METER_DIALS",
    "units": "NEW_METER_UNITS",
    "manufacturer": "NEW_METER_MANUFACTURER",
    "model": "NEW_METER_MODEL",
    "read_date": f"{_READ_DATE}, Last Read Date, Last Reading Date, Opening Read Date",
    "reading": f"{_READING}, Last Read, Last Reading, Last Meter Reading, Opening Read, "
    "Opening Reading, NEW_METER_READING",
    "read_frequency": "MRF_TYPE_CODE, ELECTED_READ_FREQUENCY, METER_READ_BATCH_FREQUENCY, "
    "Meter Read Frequency, MRF, Frequency, Freq",
    "prepayment": "Prepay, Prepayment Meter, PPM",
    "network": "NETWORK_SHORT_CODE, DISTRIBUTION_NETWORK",
    "igt": "IGT_SHORT_CODE",
    "dmsp": "DMSP_SHORT_CODE",
    "meter_asset_manager": "MAM",
    "meter_asset_provider": "MAP",
    "converter_dials": "NUMBER_OF_DIALS_CORRECTED, POST_ACTIVITY_CONVERTER_DIALS",
    "converter_reading": "CORRECTOR_CORRECTED_READING, POST_ACTIVITY_CONVERTER_READING, "
    "Corrected Reading",
    "converter_units": "POST_ACTIVITY_CONVERTER_UNITS",
    "converter_multiplication_factor": "CONVERTOR_READING_FACTOR, "
    "POST_ACTIVITY_CONVERTER_READING_FACTOR, Converter Reading Factor",
    "converter_conversion_factor": "CORRECTOR_CORRECTION_FACTOR, "
    "POST_ACTIVITY_CONVERTER_CORRECTION_FACTOR, Converter Correction Factor",
    "installation_date": "METER_INSTALL_DATE, Meter Installation Date, Meter Installed, "
    "Install Date, Installed",
    "confirmation_date": "CONFIRMATION_EFFECTIVE_DATE, Confirmed From",
    "confirmation_reference": "CONFIRMATION_REFERENCE_NUMBER, "
    "SUPPLY_POINT_CONFIRMATION_REFERENCE, Confirmation, Confirmation Ref, Confirmation Number",
}
_ROUND_THE_CLOCK = (
    "METER_ROUND_THE_CLOCK_COUNT, METER_THROUGH_ZEROS_COUNT, ROUND_THE_CLOCK_COUNT, RTC, TTZ, "
    "Through Zeros, Through the Zeros, Times Through Zeros"
)
_READS = {
    "date": f"{_READ_DATE}, READ_DATE",
    "reading": _READING,
    "serial": f"{_SERIAL}, Meter Serial",
    "source": "METER_READING_SOURCE, Read Source",
    "reason": "METER_READING_REASON, Read Reason",
    "round_the_clock": _ROUND_THE_CLOCK,
    "override": "METER_READ_VERIFIED, Override Flag, Verified",
    "uncorrected": "CORRECTOR_UNCORRECTED_READING, Uncorrected Reading",
    "corrected": "CORRECTOR_CORRECTED_READING, Corrected Reading",
    "corrected_round_the_clock": "CORRECTOR_ROUND_THE_CLOCK_COUNT, CORRECTOR_THROUGH_ZEROS_COUNT",
}
_EXCHANGES = {
    "date": "ACTIVITY_DATE, Exchange Date",
    "old_serial": "OLD_METER_SERIAL_NUMBER, Old MSN, Removed Serial",
    "old_reading": "OLD_METER_READING, Removed Reading, Final Reading",
    "round_the_clock": f"OLD_METER_ROUND_THE_CLOCK_COUNT, {_ROUND_THE_CLOCK}",
    "new_serial": "NEW_METER_SERIAL_NUMBER, New MSN, Installed Serial",
    "new_reading": "NEW_METER_READING, Installed Reading, Initial Reading",
    "dials": "NEW_METER_DIALS, New Dials",
    "units": "NEW_METER_UNITS, New Units",
    "multiplication_factor": "Factor",
    "manufacturer": "NEW_METER_MANUFACTURER",
    "model": "NEW_METER_MODEL",
    "reference": "TRANSACTION_REFERENCE",
}
_AQ_CORRECTIONS = {
    "aq": "REQUESTED_AQ, New AQ",
    "reason": "AQ_CORRECTION_REASON, AQ_CORRECTION_REASON_CODE",
    "reference": "SHIPPER_REFERENCE",
}
GROUPS = (
    Group(title="Any", columns=_ANY_TABLE),
    Group(title="Supply points", beside=("meter_serial",), columns=_SUPPLY_POINTS),
    Group(title="Reads", beside=("date", "reading"), columns=_READS),
    Group(title="Exchanges", beside=("new_reading",), columns=_EXCHANGES),
    Group(title="AQ corrections", beside=("aq", "reason"), columns=_AQ_CORRECTIONS),
    Group(title="Daily, by LDZ", beside=("date", "ldz"), columns={"date": "Gas Day"}),
)
# These codes say nothing under any other heading.
_MARKET_SECTORS = {"d": "Y", "i": "N"}
CODED = {
    "units": {"IMPERIAL_METER_INDICATOR": {"y": "imperial", "n": "metric"}},
    "domestic": {
        "MARKET_SECTOR": _MARKET_SECTORS,
        "Market Sector Code": _MARKET_SECTORS,
        "Dom/Non-Dom": {"d": "Y", "dom": "Y", "domestic": "Y", "non-dom": "N", "non-domestic": "N"},
    },
    "prepayment": {"PAYMENT_METHOD": {"pp": "Y", "cr": "N"}},
}

# A default in place of these would change a bill or a verdict, so any heading with such words
# stops the load.
# Reading units are an imperial meter's factor in another form.
_FACTOR = r"(?<!load )(?<!loss )\b(fact[oe]r|fctr|fac)\b"
_METER_NUMBER = r"\b(serial|msn)\b|\bmeter (no|num|number|id|ref|reference)$"
_SUSPECT = {
    "shipper": r"\bshipper\b",
    "read_frequency": r"^(?!bill|invoic|pay).*\b(freq\w*|mrf)\b|^monthly( read)?$",
    "domestic": r"\b(non)?dom(estic)?\b|\bmarket sector\b",
    "prepayment": r"\b(pre ?pa(y|id)\w*|ppm|payg)\b",
    "serial": _METER_NUMBER,
    "old_serial": _METER_NUMBER,
    "round_the_clock": r"\b(zeroe?s|roll ?overs?|rtc|ttz)\b",
    "multiplication_factor": rf"{_FACTOR}|\b(mult|multipl[iy]\w+|mf|reading units)\b",
    "conversion_factor": rf"{_FACTOR}|\b(v?cf|correction|conversion)$",
}


def aliases_of(shape: Shape) -> dict[str, Aliases]:
    """The aliases of each of a shape's columns."""
    names = {column.name for column in shape.columns}
    groups = [group.columns for group in GROUPS if names.issuperset(group.beside)]
    return {
        name: Aliases(
            headings=tuple(h for group in groups if name in group for h in group[name].split(", ")),
            coded=CODED.get(name, {}),
            suspect=re.compile(_SUSPECT[name]).search if name in _SUSPECT else None,
        )
        for name in names
    }


def likeness_to(shapes: Sequence[Shape]) -> Likeness:
    """A function that counts the columns that a row names, of the shape that it is most like."""
    matchers = [Matcher(shape, aliases_of(shape), NO_OPTIONS) for shape in shapes]
    return lambda row: max(matcher.likeness(row) for matcher in matchers)


def open_table(
    path: Path,
    shapes: Sequence[Shape],
    problems: Problems,
    warnings: Warnings,
    options: SheetOptions = NO_OPTIONS,
) -> AbstractContextManager[table.Table]:
    """The file's one table of any of these shapes, under any of its columns' headings."""
    return table.open_table(path, shapes, problems, warnings, options, aliases_of)
