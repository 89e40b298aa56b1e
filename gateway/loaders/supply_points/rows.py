"""A row of the file: its columns, and the rules that hold between them.

A large file's ordinary rows skip these rules: `ordinary.py` must not take one that could fail.
"""

from collections.abc import Iterator
from operator import attrgetter
from typing import Any, NamedTuple

from gateway.config.parameters import Parameters
from gateway.loaders import fields
from gateway.models.clock import Day, as_date
from gateway.models.frequencies import FREQUENCY_SPELLINGS, SIX_MONTHLY, SIX_MONTHLY_NOTE
from gateway.models.register import Units
from gateway.models.units import (
    CONVERSION_PLACES,
    FACTOR_PLACES,
    Factor,
    as_conversion_factor,
    as_factor,
    scaled,
)
from gateway.rules.context import RuleContext
from gateway.rules.registration.terms import term_faults
from gateway.tabular import dates
from gateway.tabular.columns import Column, Shape, optional
from gateway.tabular.problems import Problems, Warnings
from gateway.tabular.table import Batch
from gateway.tabular.values import Number, Text, choice, flag


class Row(NamedTuple):
    """The columns, in the order of `shape`, and the row's number."""

    mprn: int
    shipper: str
    supply_class: int
    aq: int
    ldz: str
    meter_serial: str | None  # None if there is no meter, as with dials, units and reading
    dials: int | None
    units: Units | None
    read_date: Day  # with no meter, the day on which the registration starts
    reading: int | None
    supplier: str | None
    read_frequency: str
    soq: int | None
    network: str | None
    euc: str | None
    exit_zone: str | None
    dmsp: str | None
    derived_reads: int
    igt: str | None
    domestic: int | None
    prepayment: int | None
    manufacturer: str | None
    model: str | None
    multiplication_factor: Factor
    conversion_factor: int
    meter_asset_manager: str | None
    meter_asset_provider: str | None
    converter_serial: str | None
    converter_dials: int | None
    converter_reading: int | None
    converter_units: Units
    converter_multiplication_factor: Factor
    converter_conversion_factor: int
    installation_date: Day | None
    confirmation_date: Day | None
    confirmation_reference: int | None
    line: int


# Each column, in the file's order, and its field of `Row`.
_FIELDS = {"class" if f == "supply_class" else f: f for f in Row._fields if f != "line"}
COLUMNS = tuple(_FIELDS)
DATE_COLUMNS = "read_date", "installation_date", "confirmation_date"
DEFAULT_UNITS: Units = "metric"
FACTOR_OF_ONE = Factor(10**FACTOR_PLACES)
CONVERSION_OF_ONE: int = 10**CONVERSION_PLACES
# The converter's columns, and what each holds when it is blank.
NO_CONVERTER: dict[str, Any] = {
    "converter_serial": None,
    "converter_dials": None,
    "converter_reading": None,
    "converter_units": DEFAULT_UNITS,
    "converter_multiplication_factor": FACTOR_OF_ONE,
    "converter_conversion_factor": CONVERSION_OF_ONE,
}
# The meter's columns likewise, but for `conversion_factor`, whose default is a parameter.
NO_METER: dict[str, Any] = {
    "meter_serial": None,
    "dials": None,
    "units": None,
    "reading": None,
    "manufacturer": None,
    "model": None,
    "multiplication_factor": FACTOR_OF_ONE,
    "meter_asset_manager": None,
    "meter_asset_provider": None,
    "installation_date": None,
}
_converter_values, _BLANK_CONVERTER = attrgetter(*NO_CONVERTER), tuple(NO_CONVERTER.values())
# Six-monthly keeps its code until `valid_rows` has warned of it.
_frequency = choice(
    FREQUENCY_SPELLINGS | {SIX_MONTHLY: SIX_MONTHLY},
    "daily, weekly, fortnightly, monthly or annual, or a code: D, M, 6 or A",
)


def shape(parameters: Parameters, own_shipper: str | None = None) -> Shape:
    """The file's columns: `Row`'s fields, and a postcode, which only gives the exit zone.

    In a shipper's home, `own_shipper` is its short code, and its portfolio need not repeat that.
    """
    serial, name = Text(14), Text(12, upper=True)
    factor, conversion = fields.multiplication_factor, fields.conversion_factor
    return Shape(
        (
            Column("mprn", fields.mprn),
            Column("shipper", fields.short_code, required=not own_shipper, default=own_shipper),
            Column("class", fields.supply_class),
            Column("aq", fields.aq),
            Column("ldz", fields.ldz),
            Column("meter_serial", serial, may_be_blank=True),
            Column("dials", fields.dials, may_be_blank=True),
            Column("units", fields.units, may_be_blank=True),
            Column("read_date", dates.day, may_be_blank=True),
            Column("reading", fields.reading, may_be_blank=True),
            optional("supplier", name),
            optional("read_frequency", _frequency),
            optional("soq", fields.soq),
            optional("network", name),
            optional("euc", fields.euc),
            optional("exit_zone", name),
            optional("dmsp", fields.short_code),
            optional("derived_reads", flag, 0),
            optional("igt", name),
            optional("domestic", flag),
            optional("prepayment", flag),
            optional("manufacturer", Text(40)),
            optional("model", Text(40)),
            Column(
                "multiplication_factor",
                factor,
                required=False,
                default=FACTOR_OF_ONE,
                blank_warning="multiplication_factor is blank, so any meter's factor is 1",
            ),
            optional("conversion_factor", conversion, _standard_conversion(parameters)),
            optional("meter_asset_manager", name),
            optional("meter_asset_provider", name),
            optional("converter_serial", serial),
            optional("converter_dials", fields.dials),
            optional("converter_reading", fields.reading),
            optional("converter_units", fields.units, DEFAULT_UNITS),
            optional("converter_multiplication_factor", factor, FACTOR_OF_ONE),
            optional("converter_conversion_factor", conversion, CONVERSION_OF_ONE),
            optional("installation_date", dates.day),
            optional("confirmation_date", dates.day),
            optional("confirmation_reference", Number(1, 10**10 - 1)),
            optional("postcode", fields.postcode),
        )
    )


def _standard_conversion(parameters: Parameters) -> int:
    return scaled(parameters.standard_conversion_factor, CONVERSION_PLACES)


def valid_rows(
    batch: Batch, rule_context: RuleContext, problems: Problems, warnings: Warnings
) -> list[Row]:
    """The rows that keep the rules, with their read frequency and a Class 3 SOQ filled in."""
    parameters, categories = rule_context.parameters, rule_context.demand.categories
    columns, monthly_from = batch.columns, parameters.monthly_read_aq
    columns["read_frequency"] = [
        given or _default_frequency(supply_class, aq, monthly_from)
        for given, supply_class, aq in zip(
            columns["read_frequency"], columns["class"], columns["aq"], strict=True
        )
    ]
    columns["read_date"] = [
        read_date if serial else confirmed or read_date
        for serial, read_date, confirmed in zip(
            columns["meter_serial"], columns["read_date"], columns["confirmation_date"], strict=True
        )
    ]
    valid = []
    stored = zip(*(columns[name] for name in COLUMNS), batch.lines, strict=True)
    for values, read_date in zip(stored, columns["read_date"], strict=True):
        row, sound = Row._make(values), True
        if read_date is None:
            needs = "the meter's reading" if row.meter_serial else "a row with no confirmation_date"
            problems.add(row.line, "read_date", None, f"is blank, but {needs} needs it")
            continue
        if row.read_frequency == SIX_MONTHLY:
            warnings.count(SIX_MONTHLY_NOTE, row.line)
            row = row._replace(read_frequency=FREQUENCY_SPELLINGS[SIX_MONTHLY])
        if row.soq is None and row.supply_class == 3:
            category = categories.of(row.aq, row.euc, row.domestic, row.prepayment)
            row = row._replace(soq=categories.soq(row.ldz, category, row.aq, row.read_date))
        for column, cause in _faults(row, parameters):
            problems.add(row.line, column, shown(row, column), cause)
            sound = False
        if sound and row.meter_serial is None:
            warnings.count("supply points have no meter", row.line)
        if sound:
            valid.append(row)
    return valid


def _default_frequency(supply_class: int, aq: int, monthly_from: int) -> str:
    if supply_class < 3:
        return "daily"
    return "monthly" if supply_class == 3 or aq >= monthly_from else "annual"


def _faults(row: Row, parameters: Parameters) -> Iterator[tuple[str, str]]:
    yield from _meter_faults(row, parameters)
    yield from term_faults(
        row.supply_class, row.read_frequency, row.aq, row.soq, row.dmsp, parameters
    )
    if _converter_values(row) != _BLANK_CONVERTER:
        for column in ("converter_serial", "converter_dials", "converter_reading"):
            if getattr(row, column) is None:
                yield column, "is blank, but the row's other columns describe a converter"
        if row.converter_dials and (row.converter_reading or 0) >= 10**row.converter_dials:
            dials = row.converter_dials
            yield "converter_reading", f"has more digits than the converter's {dials} dials"


def _meter_faults(row: Row, parameters: Parameters) -> Iterator[tuple[str, str]]:
    if row.meter_serial and row.dials and row.units and row.reading is not None:
        if row.reading >= 10**row.dials:
            yield "reading", f"has more digits than the meter's {row.dials} dials"
        if row.installation_date and row.installation_date > row.read_date:
            yield "installation_date", f"is after the meter's read of {as_date(row.read_date)}"
        return
    blanks = NO_METER | NO_CONVERTER | {"conversion_factor": _standard_conversion(parameters)}
    if given := next((c for c, blank in blanks.items() if value_of(row, c) != blank), None):
        for column in ("meter_serial", "dials", "units", "reading"):
            if value_of(row, column) is None:
                yield column, f"is blank, but the row has a meter, since it gives {given}"


def value_of(row: Row, column: str) -> Any:
    """A row's value in the named column."""
    return getattr(row, _FIELDS[column])


def columns_of_absent_devices(row: Row) -> set[str]:
    """The columns that hold only defaults, because the row has no meter or no converter."""
    if row.meter_serial is None:
        return {*NO_METER, "conversion_factor", *NO_CONVERTER}
    return set() if row.converter_serial else set(NO_CONVERTER)


def shown(row: Row, column: str) -> str:
    """A value as a file would write it."""
    value = value_of(row, column)
    if not isinstance(value, int):
        return value or ""
    if column.endswith("multiplication_factor"):
        return str(as_factor(Factor(value)))
    if column.endswith("conversion_factor"):
        return str(as_conversion_factor(value))
    if column in DATE_COLUMNS:
        return str(as_date(Day(value)))
    return "NY"[value] if column in ("derived_reads", "domestic", "prepayment") else str(value)


def differences(row: Row, other: Row) -> list[str]:
    """The columns in which two rows differ."""
    if row._replace(line=other.line) == other:
        return []
    unused = columns_of_absent_devices(row) & columns_of_absent_devices(other)
    return [c for c in COLUMNS if value_of(row, c) != value_of(other, c) and c not in unused]
