"""A sender's spreadsheets of reads and of meter exchanges, from which `build` makes files."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gateway.loaders import dates, fields
from gateway.loaders.columns import Column, Shape, optional
from gateway.loaders.problems import Problems, Warnings
from gateway.loaders.table import open_table
from gateway.loaders.values import Number, Text, code, flag

_MPRN = Column("mprn", fields.mprn, aliases=("meter_point_reference",))
_serial, _turns = Text(14), Number(-9, 99)

READS = Shape(
    (
        _MPRN,
        Column("date", dates.day, aliases=("read_date", "reading_date", "actual_read_date")),
        Column("reading", fields.reading, aliases=("meter_reading", "read")),
        optional(
            "serial",
            _serial,
            aliases=("meter_serial", "meter_serial_number", "serial_number", "msn"),
        ),
        optional(
            "source",
            code("[MEARQGP]", "M, E, A, R, Q, G or P"),
            "M",
            aliases=("meter_reading_source",),
        ),
        optional("reason", code("[ONRC]", "O, N, R or C"), "N", aliases=("meter_reading_reason",)),
        optional(
            "round_the_clock",
            _turns,
            aliases=("rtc", "ttz", "round_the_clock_count", "meter_round_the_clock_count"),
        ),
        optional("override", flag, aliases=("override_flag", "verified", "meter_read_verified")),
        optional("converter_serial", _serial),
        optional("uncorrected", fields.reading),
        optional("corrected", fields.reading),
        optional("corrected_round_the_clock", _turns),
    )
)
EXCHANGES = Shape(
    (
        _MPRN,
        Column("date", dates.day, aliases=("exchange_date",)),
        optional("old_serial", _serial, aliases=("removed_serial",)),
        Column("old_reading", fields.reading, aliases=("removed_reading", "final_reading")),
        optional("round_the_clock", _turns, aliases=("rtc", "ttz")),
        Column("new_serial", _serial, aliases=("installed_serial",)),
        Column("new_reading", fields.reading, aliases=("installed_reading", "initial_reading")),
        Column("dials", fields.dials, aliases=("new_dials",)),
        Column("units", fields.units, aliases=("new_units",)),
        # It has no default, since a forgotten one would treble a hydrogen home's bill.
        Column("multiplication_factor", fields.multiplication_factor, aliases=("factor",)),
        optional("manufacturer", Text(40)),
        optional("model", Text(40)),
        optional("conversion_factor", fields.conversion_factor),
        optional("reference", Text(15)),
    )
)


def drafted(
    path: Path, shape: Shape, problems: Problems, warnings: Warnings
) -> Iterator[list[dict[str, Any]]]:
    """Batches of rows, by column, each with its `line`."""
    with open_table(path, [shape], problems, warnings) as table:
        for batch in table.batches():
            yield [dict(zip((*batch.columns, "line"), row, strict=True)) for row in batch.rows()]
