"""Decodes the rows of one record type into a table, setting the faulty ones aside."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import compress
from operator import iconcat
from typing import Any, NamedTuple

from gateway.codes import Code
from gateway.flatfile.faults import Fault
from gateway.flatfile.forms import Form, RawRows, Splitter, WrongSize, splitter
from gateway.flatfile.parsing.decode import decode_column
from gateway.flatfile.parsing.lines import MAX_LINE
from gateway.flatfile.records import Record, Table
from gateway.flatfile.specs import Family, RecordSpec


class Rows(NamedTuple):
    """Undecoded records: each one's line, its parent's line, and the splitter's row."""

    lines: Sequence[int]
    parents: Sequence[int]
    rows: RawRows


def overlong(numbers: Sequence[int], lines: list[str]) -> set[int]:
    if max(map(len, lines), default=0) <= MAX_LINE:
        return set()
    return {number for number, line in zip(numbers, lines, strict=True) if len(line) > MAX_LINE}


def build_table(spec: RecordSpec, split: Splitter, form: Form, found: Rows, cut: set[int]) -> Table:
    """`cut` holds the numbers of the lines that were too long to read whole."""
    lines, parents, rows = found
    raw_columns, misshapen = split.columns(spec, rows)
    for line in cut.intersection(lines) if cut else ():
        cause = f"is longer than {MAX_LINE:,} characters"
        misshapen[lines.index(line)] = WrongSize(cause, too_long=True)

    columns: dict[str, Sequence[Any]] = {item: [None] * len(rows) for item in spec.dropped}
    faults: dict[int, list[Fault]] = defaultdict(list)
    for field, raws in zip(spec.fields, raw_columns, strict=True):
        columns[field.name], problems = decode_column(field, raws, form)
        for index, (code, cause) in problems.items():
            value = raws[index].strip()
            faults[index].append(Fault(code, lines[index], spec.name, field.name, value, cause))
    # Where fields have shifted, their own faults would only mislead.
    for index, size in misshapen.items():
        faults[index] = [Fault(Code.FIELD_COUNT, lines[index], spec.name, None, "", size.cause)]
    if not faults:
        return Table(spec.name, lines, parents, columns)

    faulty, sound = [], [True] * len(rows)
    for index in sorted(faults):
        values = {item: column[index] for item, column in columns.items()}
        faulty.append(Record(spec.name, lines[index], values, parents[index], faults[index]))
        sound[index] = False
    return Table(
        spec.name,
        list(compress(lines, sound)),
        list(compress(parents, sound)),
        {item: list(compress(column, sound)) for item, column in columns.items()},
        faulty,
    )


def join_tables(parts: list[Table]) -> Table:
    return Table(
        parts[0].type,
        _joined(part.lines for part in parts),
        _joined(part.parents for part in parts),
        {item: _joined(part.columns[item] for part in parts) for item in parts[0].columns},
        _joined(part.faulty for part in parts),
    )


def _joined(parts: Iterable[Sequence[Any]]) -> list[Any]:
    return reduce(iconcat, parts, [])


def build_record(spec: RecordSpec, family: Family, form: Form, number: int, line: str) -> Record:
    split = splitter(family, form)
    found = Rows([number], [0], split.rows([line]))
    record = next(build_table(spec, split, form, found, overlong([number], [line])).records())
    if record.faults and any(field.omissible for field in spec.fields):
        # It may be short only because it leaves out its last fields.
        padded = found._replace(rows=[line.rstrip() + "|" * len(spec.fields)])
        whole = next(build_table(spec, split, form, padded, set()).records())
        return record if whole.faults else whole
    return record
