"""The two forms of a file, and how each cuts its lines into fields."""

import csv
from collections.abc import Iterable, Sequence
from enum import StrEnum
from functools import reduce
from operator import iconcat
from typing import Any, NamedTuple, Protocol

from gateway.flatfile.specs import Family, RecordSpec


class Form(StrEnum):
    """Whether a file's fields are separated or of fixed width."""

    DELIMITED = "delimited"
    FIXED = "fixed"


class WrongSize(NamedTuple):
    """How a row's size differs from its layout's."""

    cause: str
    too_long: bool


# A column of raw text for each field, and by row index each row of the wrong size.
RawColumns = tuple[list[list[str]], dict[int, WrongSize]]


# One row for each line, in whatever shape suits the splitter that made them.
RawRows = Sequence[Any]


class Splitter(Protocol):
    """Cuts lines into rows, and rows of one record type into columns of raw text."""

    def rows(self, lines: list[str]) -> RawRows: ...

    def types(self, rows: RawRows) -> list[str]: ...

    def columns(self, spec: RecordSpec, rows: RawRows) -> RawColumns: ...


def splitter(family: Family, form: Form, *, padded: bool = True) -> Splitter:
    """The splitter for a family and form.

    `padded` allows extra empty fields at the end of a row, as a spreadsheet writes them.
    """
    if family.separator == "|":
        return _Piped()
    return _Fixed(family.type_width) if form is Form.FIXED else _Delimited(padded)


def type_of(line: str, family: Family, form: Form) -> str:
    """A line's record type."""
    split = splitter(family, form)
    return split.types(split.rows([line]))[0]


class _Delimited:
    def __init__(self, padded: bool) -> None:
        self._padded = padded

    def rows(self, lines: list[str]) -> list[list[str]]:
        try:
            rows = list(csv.reader(lines, skipinitialspace=True))
        except csv.Error:
            rows = []
        if len(rows) == len(lines):
            return rows
        # An unclosed quote has swallowed the lines after it, but a record is one line.
        return [next(csv.reader((line,), skipinitialspace=True)) for line in lines]

    def types(self, rows: RawRows) -> list[str]:
        return [row[0].strip() for row in rows]

    def columns(self, spec: RecordSpec, rows: RawRows) -> RawColumns:
        width = len(spec.fields) + 1
        misshapen, least = {}, spec.fewest_fields + 1
        if set(map(len, rows)) != {width}:
            rows = list(rows)
            for index, row in enumerate(rows):
                padding = self._padded and len(row) > width and not "".join(row[width:]).strip()
                if not (least <= len(row) <= width or padding):
                    cause = f"has {len(row)} fields, but its layout has {width}"
                    misshapen[index] = WrongSize(cause, too_long=len(row) > width)
                rows[index] = row[:width] + [""] * (width - len(row))
        cells: list[str] = reduce(iconcat, rows, [])
        return [cells[position::width] for position in range(1, width)], misshapen


class _Piped:
    """Nothing is quoted. A line may end with a pipe, and may leave out its last empty fields."""

    def rows(self, lines: list[str]) -> list[str]:
        return lines

    def types(self, rows: Iterable[str]) -> list[str]:
        return [line.partition("|")[0].strip() for line in rows]

    def columns(self, spec: RecordSpec, rows: Iterable[str]) -> RawColumns:
        lines, full = list(rows), len(spec.fields)
        omitted = [at for at, field in enumerate(spec.fields) if field.omissible]
        count = lines[0].count("|") if lines else 0
        text = "|\n|".join(lines)
        cells, step = text.split("|"), count + 2
        if len(cells) + 1 == step * len(lines) and set(cells[step - 1 :: step]) <= {"\n"}:
            columns = [cells[at::step] for at in range(1, count + 1)]
            ended = text.count("||\n") + text.endswith("|")
            if ended == len(lines):
                del columns[-1]
            if ended in (0, len(lines)) and len(columns) in (full, full - len(omitted)):
                for at in omitted if len(columns) < full else ():
                    columns.insert(at, [""] * len(lines))
                return columns, {}
        found, misshapen = [], {}
        for index, line in enumerate(lines):
            row = line.rstrip().removesuffix("|").split("|")[1:]
            if "".join(row[full:]).strip():
                cause = f"has {len(row) + 1} fields, but its layout has {full + 1}"
                misshapen[index] = WrongSize(cause, too_long=True)
            for at in omitted if len(row) <= full - len(omitted) else ():
                row.insert(at, "")
            found.append(row[:full] + [""] * (full - len(row)))
        return [[row[at] for row in found] for at in range(full)], misshapen


class _Fixed:
    def __init__(self, type_width: int) -> None:
        self._type_width = type_width

    def rows(self, lines: list[str]) -> list[str]:
        return lines

    def types(self, rows: Iterable[str]) -> list[str]:
        return _cut(rows, 0, self._type_width)

    def columns(self, spec: RecordSpec, rows: Iterable[str]) -> RawColumns:
        columns, end = [], self._type_width
        for field in spec.fields:
            columns.append(_cut(rows, end, end + field.length))
            end += field.length
        misshapen = {}
        if max(map(len, rows)) > end:
            for index, row in enumerate(rows):
                if (length := len(row.rstrip())) > end:
                    cause = f"has {length} characters, but its layout has {end}"
                    misshapen[index] = WrongSize(cause, too_long=True)
        return columns, misshapen


def _cut(lines: Iterable[str], start: int, end: int) -> list[str]:
    return [line[start:end].strip() for line in lines]
