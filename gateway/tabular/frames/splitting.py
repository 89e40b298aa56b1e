"""Splits a CSV file's lines into columns with Polars, when no line needs the csv module."""

import csv

import polars as pl


def split_plain_lines(
    lines: list[str], delimiter: str, headings: list[str]
) -> list[pl.Series] | None:
    """The cells under each heading, or None unless every line is plainly one row of data."""
    text = pl.Series(lines, dtype=pl.String).str.strip_chars_end("\r\n")
    if delimiter == " " or text.str.contains('"', literal=True).any():
        return None
    if (text.str.len_bytes() >= csv.field_size_limit()).any():
        return None
    # One cell more than there are headings, which only a line with too many fills.
    *columns, extra = text.str.split_exact(delimiter, len(headings)).struct.unnest().get_columns()
    if columns[-1].has_nulls() or not extra.is_null().all():
        return None
    # The first cell shows a blank row, a repeat of the headings or a row of totals.
    first = columns[0]
    is_data = first.str.contains("^[A-Za-z0-9]") & ~first.str.contains("(?i)total")
    return columns if (is_data & (first != headings[0])).all() else None
