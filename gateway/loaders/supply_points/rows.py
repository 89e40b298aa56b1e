"""A row of the file: its columns, and the rules that hold between them."""

from collections.abc import Iterator
from typing import NamedTuple

from gateway.config.parameters import Parameters
from gateway.loaders import dates, fields
from gateway.loaders.columns import Column, Shape, optional
from gateway.loaders.problems import Problems
from gateway.loaders.table import Batch
from gateway.loaders.values import Number, Text, flag, one_of
from gateway.models.clock import Day, as_date
from gateway.models.register import FREQUENCIES, Units
from gateway.models.units import (
    CONVERSION_PLACES,
    FACTOR_PLACES,
    as_conversion_factor,
    as_factor,
    scaled,
)
from gateway.rules.registration import term_faults
from gateway.rules.rulebook import Rulebook


class Row(NamedTuple):
    """The columns, in the order of `shape`, and the row's number."""

    mprn: int
    shipper: str
    supply_class: int
    aq: int
    ldz: str
    meter_serial: str
    dials: int
    units: Units
    read_date: Day
    reading: int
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
    multiplication_factor: int
    conversion_factor: int
    meter_asset_manager: str | None
    meter_asset_provider: str | None
    converter_serial: str | None
    converter_dials: int | None
    converter_reading: int | None
    converter_units: Units
    converter_multiplication_factor: int
    converter_conversion_factor: int
    line: int


COLUMNS = tuple("class" if name == "supply_class" else name for name in Row._fields[:-1])
CONVERTER = COLUMNS.index("converter_serial")  # it and the columns after it
NO_CONVERTER = (None, None, None, "metric", 10**FACTOR_PLACES, 10**CONVERSION_PLACES)


def shape(parameters: Parameters) -> Shape:
    serial, name, kwh = Text(14), Text(12, upper=True), Number(1, 10**13 - 1, unit="kWh")
    standard = scaled(parameters.standard_conversion_factor, CONVERSION_PLACES)
    factor, conversion = fields.multiplication_factor, fields.conversion_factor
    return Shape(
        (
            Column("mprn", fields.mprn),
            Column("shipper", fields.short_code),
            Column("class", Number(1, 4)),
            Column("aq", kwh),
            Column("ldz", fields.ldz),
            Column("meter_serial", serial),
            Column("dials", fields.dials),
            Column("units", fields.units),
            Column("read_date", dates.day),
            Column("reading", fields.reading),
            optional("supplier", name),
            optional("read_frequency", one_of("daily", *FREQUENCIES[3], "annual")),
            optional("soq", kwh),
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
            optional("multiplication_factor", factor, 10**FACTOR_PLACES),
            optional("conversion_factor", conversion, standard),
            optional("meter_asset_manager", name),
            optional("meter_asset_provider", name),
            optional("converter_serial", serial),
            optional("converter_dials", fields.dials),
            optional("converter_reading", fields.reading),
            optional("converter_units", fields.units, "metric"),
            optional("converter_multiplication_factor", factor, 10**FACTOR_PLACES),
            optional("converter_conversion_factor", conversion, 10**CONVERSION_PLACES),
        )
    )


def valid_rows(batch: Batch, book: Rulebook, problems: Problems) -> list[Row]:
    """The rows that keep the rules, with their read frequency and a Class 3 SOQ filled in."""
    parameters, categories = book.parameters, book.demand.categories
    columns, monthly_from = batch.columns, parameters.monthly_read_aq
    columns["read_frequency"] = [
        given or ("daily" if of < 3 else "monthly" if of == 3 or aq >= monthly_from else "annual")
        for given, of, aq in zip(
            columns["read_frequency"], columns["class"], columns["aq"], strict=True
        )
    ]
    valid = []
    for values in batch.rows():
        row, sound = tuple.__new__(Row, values), True
        if row.soq is None and row.supply_class == 3:
            category = categories.of(row.aq, row.euc, row.domestic, row.prepayment)
            row = row._replace(soq=categories.soq(row.ldz, category, row.aq, row.read_date))
        for column, cause in _faults(row, parameters):
            problems.add(row.line, column, shown(row, column), cause)
            sound = False
        if sound:
            valid.append(row)
    return valid


def _faults(row: Row, parameters: Parameters) -> Iterator[tuple[str, str]]:
    of, frequency = row.supply_class, row.read_frequency
    if row.reading >= 10**row.dials:
        yield "reading", f"has more digits than the meter's {row.dials} dials"
    yield from term_faults(of, frequency, row.aq, row.soq, row.dmsp, parameters)
    if row[CONVERTER:-1] != NO_CONVERTER:
        for column in ("converter_serial", "converter_dials", "converter_reading"):
            if getattr(row, column) is None:
                yield column, "is blank, but the row's other columns describe a converter"
        if row.converter_dials and (row.converter_reading or 0) >= 10**row.converter_dials:
            dials = row.converter_dials
            yield "converter_reading", f"has more digits than the converter's {dials} dials"


def shown(row: Row, column: str) -> str:
    """A value as a file would write it."""
    value = row[COLUMNS.index(column)]
    if not isinstance(value, int):
        return value or ""
    if column.endswith("multiplication_factor"):
        return str(as_factor(value))
    if column.endswith("conversion_factor"):
        return str(as_conversion_factor(value))
    if column == "read_date":
        return str(as_date(value))
    return "NY"[value] if column in ("derived_reads", "domestic", "prepayment") else str(value)


def differences(row: Row, other: Row) -> list[str]:
    """The columns in which two rows differ."""
    if row[:-1] == other[:-1]:
        return []
    return [name for at, name in enumerate(COLUMNS) if row[at] != other[at]]
