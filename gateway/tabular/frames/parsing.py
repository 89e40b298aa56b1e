"""Parses a batch of a table into a frame.

Numbers and free text differ from row to row, so those that are plainly spelt are converted a column
at a time. Other columns have few distinct cells, and each is parsed once. Any cell that is left
goes to the table, which alone reports problems.
"""

from contextlib import suppress

import polars as pl

from gateway.tabular.columns import Column
from gateway.tabular.notation import Notation
from gateway.tabular.table import TELLING, Batch, Table, TextBatch
from gateway.tabular.values import Number, Parser, Text

LINE = "line"
_CELL = pl.col("cell")
_PLAIN_NUMBER = r"^[0-9]{1,18}$"  # any more digits might not fit 64 bits
# Nothing to trim, normalise or unguard, and nothing that a spreadsheet's damage looks like.
_PLAIN_TEXT = r"^[A-Za-z0-9](?:[A-Za-z0-9 &./_-]*[A-Za-z0-9])?$"


def parsed_frame(table: Table, text: TextBatch) -> pl.DataFrame:
    """What `table.parsed` gives, with the rows' numbers in LINE. Values must be integers or text.

    A column that is blank throughout may have the type Null.
    """
    lines = pl.Series(LINE, text.lines, pl.Int64)
    written = {name: pl.Series(cells, dtype=pl.String) for name, cells in text.cells.items()}
    table.learn_notation(
        {
            column.name: cells.unique(maintain_order=True).head(TELLING).to_list()
            for column in table.shape.columns
            if isinstance(column.parse, Number)
            and (cells := written.get(column.name)) is not None
            and cells.str.contains("[^0-9]").any()
        }
    )
    bad: set[int] = set()
    frame = lines.to_frame().with_columns(
        **{
            column.name: _parsed_column(table, column, written[column.name], lines, bad)
            if column.name in text.cells
            else pl.lit(column.default)
            for column in table.shape.columns
        }
    )
    frame = frame.cast({pl.Int32: pl.Int64})
    return frame.filter(~pl.col(LINE).is_in(bad)) if bad else frame


def as_batch(frame: pl.DataFrame, done: float) -> Batch:
    """Some rows of a parsed frame, for code that takes them one at a time."""
    return Batch(frame[LINE].to_list(), frame.drop(LINE).to_dict(as_series=False), done)


def _parsed_column(
    table: Table, column: Column, written: pl.Series, lines: pl.Series, bad: set[int]
) -> pl.Series:
    if (plain := _plain_value(column.parse)) is not None:
        values = written.to_frame("cell").select(plain).to_series()
    elif known := _distinct_values(column.parse, written, table.notation):
        values = written.replace_strict(known, default=None)
    else:
        return pl.Series(table.parsed_column(column, written.to_list(), lines.to_list(), bad))
    if values.has_nulls():
        at = values.is_null().arg_true()
        others = table.parsed_column(column, written[at].to_list(), lines[at].to_list(), bad)
        values.scatter(at, pl.Series(others, dtype=values.dtype))
    return values


def _distinct_values(parse: Parser, written: pl.Series, notation: Notation) -> dict[str, object]:
    """The value of each distinct cell, but for those that are blank or do not parse."""
    values = {}
    for cell in written.unique():
        if text := cell.strip():
            with suppress(ValueError):
                values[cell] = parse(text, notation)
    return values


def _plain_value(parse: Parser) -> pl.Expr | None:
    """What the parser makes of a plainly spelt cell, and null for any other cell.

    None for a parser of codes, dates or factors, whose few distinct cells are quickly parsed.
    """
    if isinstance(parse, Number) and not parse.places:
        number = _CELL.cast(pl.Int64, strict=False)
        in_limits = number.is_between(parse.least, parse.most)
        return pl.when(_CELL.str.contains(_PLAIN_NUMBER), in_limits).then(number)
    if isinstance(parse, Text):
        fits = _CELL.str.len_bytes() <= parse.longest
        value = _CELL.str.to_uppercase() if parse.upper else _CELL
        return pl.when(_CELL.str.contains(_PLAIN_TEXT), fits).then(value)
    return None
