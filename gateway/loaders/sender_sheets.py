"""A sender's spreadsheets of reads, meter exchanges and AQs, from which `build` makes files."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gateway.loaders import fields
from gateway.loaders.aliases import open_table
from gateway.tabular import dates
from gateway.tabular.columns import Column, Shape, optional
from gateway.tabular.options import NO_OPTIONS, SheetOptions
from gateway.tabular.problems import Problems, Warnings
from gateway.tabular.table import Table
from gateway.tabular.values import Number, Text, code, flag

_MPRN = Column("mprn", fields.mprn)
_serial, _round_the_clock = Text(14), Number(-9, 99)

READS = Shape(
    (
        _MPRN,
        Column("date", dates.day),
        Column("reading", fields.reading),
        optional("serial", _serial),
        optional("source", code("[MEARQGP]", "M, E, A, R, Q, G or P"), "M"),
        optional("reason", code("[ONRC]", "O, N, R or C"), "N"),
        optional("round_the_clock", _round_the_clock),
        optional("override", flag),
        optional("converter_serial", _serial),
        optional("uncorrected", fields.reading),
        optional("corrected", fields.reading),
        optional("corrected_round_the_clock", _round_the_clock),
    )
)
EXCHANGES = Shape(
    (
        _MPRN,
        Column("date", dates.day),
        optional("old_serial", _serial),
        Column("old_reading", fields.reading),
        optional("round_the_clock", _round_the_clock),
        Column("new_serial", _serial),
        Column("new_reading", fields.reading),
        Column("dials", fields.dials),
        Column("units", fields.units),
        # It has no default, since a forgotten one would treble a hydrogen home's bill.
        Column("multiplication_factor", fields.multiplication_factor),
        optional("manufacturer", Text(40)),
        optional("model", Text(40)),
        optional("conversion_factor", fields.conversion_factor),
        optional("reference", Text(15)),
    )
)
AQ_CORRECTIONS = Shape(
    (
        _MPRN,
        Column("aq", fields.kwh),
        Column("reason", code("[1-5]", "1, 2, 3, 4 or 5")),
        optional("reference", Text(30)),
    )
)
# The types of file that can be made from a sheet.
SHAPES = dict.fromkeys(("UMR", "UBR", "UDR", "DLC"), READS) | {
    "JOB": EXCHANGES,
    "AQI": AQ_CORRECTIONS,
}
# Headings that fit several of these are taken as the first.
ANY_SHAPE = (EXCHANGES, READS, AQ_CORRECTIONS)


def sheet_rows(
    path: Path,
    shape: Shape,
    problems: Problems,
    warnings: Warnings,
    options: SheetOptions = NO_OPTIONS,
) -> Iterator[list[dict[str, Any]]]:
    """Batches of rows. A row maps each column's name to its value, and `line` to its number."""
    with open_table(path, [shape], problems, warnings, options) as table:
        yield from rows_of(table)


def rows_of(table: Table) -> Iterator[list[dict[str, Any]]]:
    """The batches of `sheet_rows`, from a table that is open already."""
    for batch in table.batches():
        yield [dict(zip((*batch.columns, "line"), row, strict=True)) for row in batch.rows()]
