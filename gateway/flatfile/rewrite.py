"""Reads and rewrites a file a line at a time, leaving its nesting alone."""

import csv
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from gateway.flatfile.encoder import Encoder
from gateway.flatfile.forms import Form, splitter
from gateway.flatfile.parsing.lines import read_chunks
from gateway.flatfile.parsing.tables import build_record
from gateway.flatfile.specs import FileSpec, RecordSpec

Edits = Mapping[int, Mapping[str, Any]]  # new values, by line and data item


class Change(NamedTuple):
    """What `rewrite` changed on a line."""

    line: int
    description: str


def rewrite(source: Path, target: Path, spec: FileSpec, form: Form, edits: Edits) -> list[Change]:
    """Copies a file with the edits applied, and returns what changed.

    It also adds or removes empty trailing fields to fit each record's layout. Every other line is
    copied as it is, and keeps its number.
    """
    changes: list[Change] = []
    split, encoder, last = splitter(spec.family, form), Encoder(spec, form), 0
    commas = form is Form.DELIMITED and spec.family.separator == ","
    with target.open("w", encoding="utf-8", newline="") as file:
        for numbers, lines, _ in read_chunks(source):
            for number, line, kind in zip(
                numbers, lines, split.types(split.rows(lines)), strict=True
            ):
                layout = spec.records.get(kind)
                if layout and (
                    number in edits or (commas and line.count(",") != len(layout.fields))
                ):
                    line = _mended(
                        line, number, layout, encoder, edits.get(number, {}), changes, commas=commas
                    )
                file.write("\n" * (number - last - 1) + line + "\n")
                last = number
    return changes


def _mended(
    line: str,
    number: int,
    layout: RecordSpec,
    encoder: Encoder,
    new: Mapping[str, Any],
    changes: list[Change],
    *,
    commas: bool,
) -> str:
    lacking = (
        len(layout.fields) + 1 - len(next(csv.reader([line], skipinitialspace=True)))
        if commas
        else 0
    )
    if 0 < lacking <= len(layout.fields) - layout.fewest_fields and not new:
        return line  # it lacks only fields that it may leave out
    record = build_record(layout, encoder.spec.family, encoder.form, number, line + "," * lacking)
    said = [
        f"{item} was {_shown(record[item])}, and is now {_shown(value)}"
        for item, value in new.items()
        if record.values.get(item, value) != value
    ]
    if lacking:
        said.append(
            f"empty fields {'added to' if lacking > 0 else 'taken off'} the end: {abs(lacking)}"
        )
    if record.faults or not said:
        return line
    changes += (Change(number, words) for words in said)
    return encoder.line(layout.name, record.values | dict(new)).removesuffix("\n")


def _shown(value: object) -> str:
    return "empty" if value is None else str(value)
