"""Finds the hierarchy table and each record's field table in a file format document.

Nothing is validated here, so that any table can be looked at to see what kind it is.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from gateway.flatfile import open_text
from gateway.operations.spec_import.field_tables import FIELD_HEADINGS, PASTED_FIELD, is_field_row
from gateway.tabular.grids import Grid, key, read_grids
from gateway.tabular.notation import Notation
from gateway.tabular.problems import BadFileError, quoted

_HEADINGS = FIELD_HEADINGS | {
    "record": ("record", "recordname", "recordtype", "recordid"),
    "level": ("level", "lvl", "recordlevel"),
    "occurs": ("occurrence", "occurrences", "occurs", "occurance", "occurances", "maxoccurs"),
    "record_optional": ("recordoptionality", "recordopt"),
}
_ALL_HEADINGS = {heading for headings in _HEADINGS.values() for heading in headings}
_FIELD_COLUMNS = {"name", "optional", "type", "length"}

# Such as RT_U01_UNBUNDLED_READ, or A00_STANDARD_HEADER.
_FULL_NAME = r"(?:(?:RT|HD|TR)_ ?[A-Z0-9]{3,5}|[A-Z][0-9]{2}(?=_))(?:_\w+)?"
_RECORD_HEADING = re.compile(rf"(?:[0-9.]+ )?({_FULL_NAME})(?: ?[*(].*| (?i:occurs).*)?")
_RECORD_NAME = re.compile(r"(?:(?:RT|HD|TR)_ ?)?([A-Z0-9]{3,5}|[a-z][0-9]{2})(?:[_ -]+(.*))?")
_PASTED_LEVEL = re.compile(rf"([0-9]+) ({_FULL_NAME}|[A-Z][A-Z0-9]{{2,4}}) (.+) (\w+)")
_PASTED_HIERARCHY_HEADINGS = re.compile(r"(?i)level record ?(name|type)? occur")
# These begin as a field's row does. To pass one over would shift every field after it.
_ALMOST_A_FIELD = re.compile(
    r"\w+_\w+ \w( |$)|[A-Z][A-Z0-9_]+ ([MOCX]{1,2} \w{1,2}( |$)|\S{1,2} \S{1,2} [0-9])"
)
_BARE_FIELD_NAME = re.compile(r"[A-Z0-9]+(_[A-Z0-9]+)+")


class Place(NamedTuple):
    """A row of a document."""

    grid: Grid
    row: int

    def error(self, cause: str) -> BadFileError:
        return BadFileError(self.grid.file, self.grid.fault(self.row, cause).cause, "imported")


class HierarchyRow(NamedTuple):
    """A record's place in its file, as the document words it."""

    place: Place
    level: str
    record_name: str
    occurrences: str
    optionality: str


@dataclass
class FieldTable:
    """One record's rows, each with its name, optionality, domain, length and decimals."""

    place: Place
    record_name: str | None  # None if nothing says whose fields these are
    rows: list[tuple[Place, list[str]]] = field(default_factory=list)


@dataclass
class FormatDocument:
    hierarchy: list[HierarchyRow] = field(default_factory=list)
    tables: list[FieldTable] = field(default_factory=list)
    unreadable: list[BadFileError] = field(default_factory=list)

    @property
    def record_types(self) -> set[str]:
        """The records that have a field table."""
        names = (split_record_name(table.record_name or "") for table in self.tables)
        return {name[0] for name in names if name}


def split_record_name(text: str) -> tuple[str, str] | None:
    """The record type and the title in a name such as RT_U01_METER_READ, or U01 alone."""
    found = _RECORD_NAME.fullmatch(text.strip())
    if not found:
        return None
    return found[1].upper(), " ".join(re.findall("[A-Za-z0-9]+", found[2] or "")).capitalize()


def read_format_document(path: Path) -> FormatDocument:
    """Reads CSV, a workbook or pasted text."""
    document = FormatDocument()
    for grid in _grids(path):
        _SheetReader(grid, document).read()
    return document


def _grids(path: Path) -> list[Grid]:
    try:
        return read_grids(path, str(path), likeness=_likeness)
    except BadFileError as error:
        with open_text(path) as stream:
            lines = [line.rstrip("\r\n") for line in stream]
        is_csv = any(_columns(line.split(mark)) for line in lines for mark in ",;")
        if is_csv or any("\0" in line for line in lines):
            raise BadFileError(str(path), error.cause, "imported") from None
        # Pasted prose need not keep CSV's rules for quotes.
        return [Grid(str(path), None, Notation("\t"), [line.split("\t") for line in lines])]


def _likeness(cells: Sequence[str]) -> int:
    """Headings show the delimiter better than its count does: descriptions are full of commas."""
    return 1000 * sum(key(cell) in _ALL_HEADINGS for cell in cells) + len(cells)


def _columns(cells: Sequence[str]) -> dict[str, int]:
    """The position of each column, if these are the headings of either kind of table."""
    # A heading may carry a remark, as in "FIELD NAME *Occurs Max 1*".
    keys = [key(re.split("[*(]", cell)[0]) for cell in cells]
    found = {
        column: keys.index(heading)
        for column, headings in _HEADINGS.items()
        for heading in reversed(headings)
        if heading in keys
    }
    if found.keys() >= _FIELD_COLUMNS:
        return found
    if "name" in found:
        found.setdefault("record", found.pop("name"))
    return found if found.keys() >= {"level", "record"} else {}


def _record_heading(text: str, cells: Mapping[str, str]) -> str | None:
    """The record's name, if this row is the heading of its fields. `cells` are by column."""
    if cells.get("level", "").isdigit():
        return None
    if cells.get("name") and not (cells["type"] or cells["length"]):
        text = cells["name"]  # a description may stand beside it
    found = _RECORD_HEADING.fullmatch(text)
    return found[1] if found else None


class _SheetReader:
    """Goes down one sheet, adding what it finds to the document."""

    def __init__(self, grid: Grid, document: FormatDocument) -> None:
        self._grid = grid
        self._document = document
        self._columns: dict[str, int] = {}  # of the latest headings; none in pasted text
        self._in_pasted_hierarchy = False
        self._after_gap = False  # a blank row has come since the table's latest row
        name = grid.sheet if split_record_name(grid.sheet or "") else None
        self._table = FieldTable(Place(grid, 0), name)

    def read(self) -> None:
        for row, raw in enumerate(self._grid.rows):
            place, cells = Place(self._grid, row), [" ".join(cell.split()) for cell in raw]
            # A table copied from a web page may have slashes or bars between its cells.
            text = " ".join(word for word in " ".join(cells).split() if word not in ("/", "|"))
            named = {column: self._grid.cell(row, at) for column, at in self._columns.items()}
            if not text:
                self._after_gap = True
            elif columns := _columns(cells):
                self._columns, self._after_gap = columns, False
            elif _PASTED_HIERARCHY_HEADINGS.match(text):
                self._columns, self._in_pasted_hierarchy = {}, True
            elif heading := _record_heading(text, named):
                self._table, self._in_pasted_hierarchy = FieldTable(place, heading), False
                self._after_gap = False
                if "name" not in self._columns:
                    self._columns = {}
            elif "name" in named:
                self._field_table_row(place, named)
            elif named:
                self._hierarchy_row(place, named)
            else:
                self._pasted_row(place, text)

    def _hierarchy_row(self, place: Place, cells: Mapping[str, str]) -> None:
        if split_record_name(cells["record"]) or (cells["level"].isdigit() and not self._after_gap):
            if missing := [name for name in ("occurs", "optional") if name not in cells]:
                column = "Occurrences" if missing[0] == "occurs" else "Optionality"
                self._document.unreadable.append(place.error(f"its table has no {column} column"))
            self._add_level(place, cells, optionality=cells.get("optional", ""))
            self._after_gap = False

    def _field_table_row(self, place: Place, cells: Mapping[str, str]) -> None:
        texts = [cells.get(column, "") for column in FIELD_HEADINGS]
        if self._after_gap and not is_field_row(texts) and not self._names_a_record(cells):
            return  # notes, or a table of another kind
        self._after_gap = False
        if cells.get("record") and (
            cells["record"] != self._table.record_name or not cells["name"]
        ):
            self._table = FieldTable(place, cells["record"])
            if "level" in cells:
                own = "" if cells["name"] else cells["optional"]
                self._add_level(
                    place, cells, optionality=cells.get("record_optional") or own or "O"
                )
            if not (cells["name"] or cells["type"]):
                return
        if any(texts[1:]) or (self._table.rows and _BARE_FIELD_NAME.fullmatch(cells["name"])):
            self._add_field(place, texts)

    @staticmethod
    def _names_a_record(cells: Mapping[str, str]) -> bool:
        return bool(split_record_name(cells.get("record", "")))

    def _pasted_row(self, place: Place, text: str) -> None:
        if self._in_pasted_hierarchy and (found := _PASTED_LEVEL.fullmatch(text)):
            self._document.hierarchy.append(HierarchyRow(place, *found.groups()))
        elif self._in_pasted_hierarchy and re.match(rf"(\S+ )?{_FULL_NAME}", text):
            cause = "is not a level, record name, occurrences and optionality"
            self._document.unreadable.append(place.error(f"{quoted(text)} {cause}"))
        elif found := PASTED_FIELD.fullmatch(text):
            self._add_field(place, [part or "" for part in found.groups()])
        elif _ALMOST_A_FIELD.match(text):
            cause = "is not a name, optionality, domain and length"
            self._document.unreadable.append(place.error(f"{quoted(text)} {cause}"))

    def _add_level(self, place: Place, cells: Mapping[str, str], *, optionality: str) -> None:
        self._document.hierarchy.append(
            HierarchyRow(
                place=place,
                level=cells["level"],
                record_name=cells["record"],
                occurrences=cells.get("occurs", "many"),
                optionality=optionality,
            )
        )

    def _add_field(self, place: Place, texts: list[str]) -> None:
        if not self._table.rows:
            self._document.tables.append(self._table)
        self._table.rows.append((place, texts))
