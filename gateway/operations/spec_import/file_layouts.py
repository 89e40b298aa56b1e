"""Checks a format document's tables, and gives its records' fields and their nesting."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from pydantic import ValidationError

from gateway.config.wording import cause_of
from gateway.flatfile import FieldSpec
from gateway.operations.spec_import.field_tables import (
    OPTIONALITIES,
    parse_field,
    without_record_type,
)
from gateway.operations.spec_import.format_document import (
    FieldTable,
    FormatDocument,
    HierarchyRow,
    Place,
    split_record_name,
)
from gateway.tabular.problems import BadFileError, quoted

_NO_LIMIT = r"n|\*|many|multiple|unlimited|unbounded|more"
_OCCURRENCES = re.compile(
    rf"(?:(?P<least>[0-9]+) ?(?:-|\u2013|\.\.|to|or) ?|up ?to ?|max(?:imum|\.)? ?(?:of )?)?"
    rf"(?:(?P<most>[1-9][0-9]*)|{_NO_LIMIT})"
)


@dataclass(frozen=True)
class ImportedRecord:
    """A record's title, and its fields after the record type in the form that a spec has them."""

    place: Place
    title: str
    fields: list[dict[str, Any]]


@dataclass
class Node:
    """A record in a file's hierarchy. `max` is None where there is no limit."""

    record: str
    min: int = 0
    max: int | None = None
    children: list["Node"] = field(default_factory=list)
    place: Place | None = None  # None if it is not from the document


def imported_records(document: FormatDocument) -> dict[str, ImportedRecord]:
    """The layout of each record that has a field table, by record type."""
    if document.unreadable:
        raise document.unreadable[0]
    records: dict[str, ImportedRecord] = {}
    for table in document.tables:
        if table.record_name is None:
            raise table.rows[0][0].error(
                "nothing says whose fields these are: put a heading such as RT_U01_METER_READ "
                "above them, name the sheet after the record, or add a column called Record"
            )
        record, title = _record_name(table.record_name, table.place)
        found = ImportedRecord(table.place, title or record, _fields(table))
        # A document may print a record again under each of its parents.
        first = records.setdefault(record, found)
        if first.fields != found.fields:
            raise table.place.error(f"{record} has a second table, which differs from its first")
    return records


def hierarchy(document: FormatDocument, *, envelope: Collection[str]) -> list[Node]:
    """The top-level records with their descendants, less the `envelope`'s header and trailer."""
    top: list[Node] = []
    levels: list[tuple[int, list[Node]]] = []  # each open level's number, and its records so far
    for row in document.hierarchy:
        record, _ = _record_name(row.record_name, row.place)
        if record in envelope:
            continue
        if not re.fullmatch(r"[0-9]{1,2}(\.0+)?", row.level):
            raise row.place.error(f"{quoted(row.level)} is not a level, such as 1 or 2")
        level = int(float(row.level))
        levels = levels or [(level, top)]
        if level == levels[-1][0] + 1:
            levels.append((level, levels[-1][1][-1].children))
        levels = [(number, nodes) for number, nodes in levels if number <= level]
        if not levels or levels[-1][0] != level:
            raise row.place.error(
                f"{record} is at level {level}, which the rows above do not lead to"
            )
        least, most = _occurrences(row)
        levels[-1][1].append(Node(record, min=least, max=most, place=row.place))
    return top


def _record_name(text: str, place: Place) -> tuple[str, str]:
    if found := split_record_name(text):
        return found
    raise place.error(f"{quoted(text)} is not a record's name, such as U01 or RT_U01_METER_READ")


def _occurrences(row: HierarchyRow) -> tuple[int, int | None]:
    """The fewest and the most. A number alone is the most."""
    optional = OPTIONALITIES.get(row.optionality.lower())
    if optional is None:
        raise row.place.error(f"{quoted(row.optionality)} is not an optionality: M or O")
    ungrouped = re.sub(r"(?<=[0-9])[, .'](?=[0-9]{3}\b)", "", row.occurrences.lower())
    found = _OCCURRENCES.fullmatch(re.sub(r"\.0+$", "", ungrouped))
    if found:
        least = 0 if optional else max(int(found["least"] or 1), 1)
        most = int(found["most"]) if found["most"] else None
        if most is None or least <= most:
            return least, most
    raise row.place.error(
        f"{quoted(row.occurrences)} is not a number of occurrences, such as 1, Up to 15 or Many"
    )


def _fields(table: FieldTable) -> list[dict[str, Any]]:
    fields: dict[str, dict[str, Any]] = {}
    for place, texts in table.rows:
        try:
            found = parse_field(place.grid, place.row, texts)
            FieldSpec.model_validate(found)
        except BadFileError as error:
            raise BadFileError(place.grid.file, error.cause, "imported") from None
        except ValidationError as error:
            first = error.errors()[0]
            raise place.error(" ".join([*map(str, first["loc"]), cause_of(first)])) from None
        if found["name"] in fields:
            raise place.error(
                f"{found['name']} comes twice in {table.record_name}: rename one, "
                "or add the heading of the record that begins here"
            )
        fields[found["name"]] = found
    return without_record_type(list(fields.values()))
