"""The two forms of a file, and how each cuts its lines into fields."""

import csv
from collections.abc import Sequence
from enum import StrEnum
from functools import reduce
from operator import iconcat, itemgetter
from typing import Any, Protocol

from gateway.flatfile.specs import Family, RecordSpec


class Form(StrEnum):
    DELIMITED = "delimited"
    FIXED = "fixed"


# A column of raw text for each field, and by row index the cause of each row of the wrong size.
RawColumns = tuple[list[list[str]], dict[int, str]]


class Splitter(Protocol):
    def rows(self, lines: list[str]) -> Sequence[Any]:
        """One row for each line, in whatever shape suits `types` and `columns`."""

    def types(self, rows: Sequence[Any]) -> list[str]: ...

    def columns(self, spec: RecordSpec, rows: Sequence[Any]) -> RawColumns: ...


def splitter(family: Family, form: Form) -> Splitter:
    return _Fixed(family.type_width) if form is Form.FIXED else _Delimited()


def type_of(line: str, family: Family, form: Form) -> str:
    split = splitter(family, form)
    return split.types(split.rows([line]))[0]


class _Delimited:
    def rows(self, lines: list[str]) -> list[list[str]]:
        try:
            rows = list(csv.reader(lines, skipinitialspace=True))
        except csv.Error:
            rows = []
        if len(rows) == len(lines):
            return rows
        # An unclosed quote has swallowed the lines after it, but a record is one line.
        return [next(csv.reader((line,), skipinitialspace=True)) for line in lines]

    def types(self, rows: Sequence[list[str]]) -> list[str]:
        return list(map(str.strip, map(itemgetter(0), rows)))

    def columns(self, spec: RecordSpec, rows: Sequence[list[str]]) -> RawColumns:
        width = len(spec.fields) + 1
        misshapen = {}
        if set(map(len, rows)) != {width}:
            rows = list(rows)
            for index, row in enumerate(rows):
                if len(row) < width or "".join(row[width:]).strip():
                    misshapen[index] = f"has {len(row)} fields, but its layout has {width}"
                rows[index] = row[:width] + [""] * (width - len(row))
        cells: list[str] = reduce(iconcat, rows, [])
        return [cells[position::width] for position in range(1, width)], misshapen


class _Fixed:
    def __init__(self, type_width: int) -> None:
        self._type_width = type_width

    def rows(self, lines: list[str]) -> list[str]:
        return lines

    def types(self, rows: Sequence[str]) -> list[str]:
        return _cut(rows, 0, self._type_width)

    def columns(self, spec: RecordSpec, rows: Sequence[str]) -> RawColumns:
        columns, end = [], self._type_width
        for field in spec.fields:
            columns.append(_cut(rows, end, end + field.length))
            end += field.length
        misshapen = {}
        if max(map(len, rows)) > end:
            for index, row in enumerate(rows):
                if (length := len(row.rstrip())) > end:
                    misshapen[index] = f"has {length} characters, but its layout has {end}"
        return columns, misshapen


def _cut(lines: Sequence[str], start: int, end: int) -> list[str]:
    return [line[start:end].strip() for line in lines]
