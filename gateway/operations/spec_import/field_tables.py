"""A record's layout, from the table of fields that a format document prints."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gateway.tabular.grids import Grid, key, read_grids
from gateway.tabular.problems import BadFileError, quoted

FIELD_HEADINGS = {
    "name": ("recordfieldname", "fieldname", "field", "name", "dataitem", "attribute"),
    "optional": ("opt", "optionality", "optional", "mo"),
    "type": ("dom", "domain", "type", "datatype"),
    "length": ("lng", "length", "len"),
    "decimals": ("dec", "decimals", "decimalplaces"),
}
OPTIONALITIES = {"m": False, "mandatory": False} | dict.fromkeys(
    ("o", "optional", "c", "conditional", "x"), True
)
_TYPES = {
    **dict.fromkeys(("t", "text", "char", "c"), "text"),
    **dict.fromkeys(("n", "number", "numeric", "integer"), "number"),
    "d": "date",
    "date": "date",
    "m": "time",
    "time": "time",
}
_RECORD_TYPE = ("TRANSACTION_TYPE", "RECORD_TYPE", "RECORD_IDENTIFIER")
# A row pasted from a page, whose columns are only spaces. A description may follow.
PASTED_FIELD = re.compile(r"(\w[\w /()-]*?) ([MOCX]) (\w+) ([0-9]+)(?: ([0-9]+))?(?: .*)?")


def item_name(text: str) -> str:
    return re.sub("[^A-Z0-9]+", "_", text.upper()).strip("_")


def layout_fields(path: Path) -> list[dict[str, Any]]:
    """The fields after the record type, in the form that a spec has them."""
    for grid in read_grids(path, str(path)):
        if fields := [
            parse_field(grid, *row) for row in list(_under_headings(grid)) or _pasted(grid)
        ]:
            return without_record_type(fields)
    raise BadFileError(
        str(path), "no table has the columns field name, optionality, domain and length", "imported"
    )


def without_record_type(fields: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """A document lists the record type as the first field, and a spec does not."""
    return fields[1:] if fields[0]["name"] in _RECORD_TYPE else fields


def is_field_row(texts: list[str]) -> bool:
    """Whether cells in the order of FIELD_HEADINGS look like a field's, even if a faulty one's."""
    name, optional, domain, length, _ = texts
    named_and_sized = length.isdigit() and name[:1].isalpha()
    return optional.lower() in OPTIONALITIES or domain.lower() in _TYPES or named_and_sized


def _under_headings(grid: Grid) -> Iterator[tuple[int, list[str]]]:
    columns: list[int] = []
    for row, cells in enumerate(grid.rows):
        keys = list(map(key, cells))
        found = [
            next((keys.index(name) for name in names if name in keys), -1)
            for names in FIELD_HEADINGS.values()
        ]
        if min(found[:4]) >= 0:  # they come again on each page of a long table
            columns = found
        elif any(grid.cell(row, at) for at in columns[1:]):
            yield row, [grid.cell(row, at) for at in columns]


def _pasted(grid: Grid) -> Iterator[tuple[int, list[str]]]:
    for row, cells in enumerate(grid.rows):
        text = " ".join(" ".join(cells).split())
        if found := PASTED_FIELD.fullmatch(text):
            yield row, [part or "" for part in found.groups()]
        elif re.match(r"\w+_\w+ \w ", text):
            raise grid.fault(row, f"{quoted(text)} is not a name, optionality, domain and length")


def parse_field(grid: Grid, row: int, texts: list[str]) -> dict[str, Any]:
    """Cells in the order of FIELD_HEADINGS, as a spec has a field."""
    name, optional, domain, *sizes = texts
    length, decimals = (re.sub(r"\.0+$", "", size.strip("-")) for size in sizes)
    kind = _TYPES.get(domain.lower())
    for wrong, text, cause in (
        (not item_name(name), name, "is not a field name"),
        (optional.lower() not in OPTIONALITIES, optional, "is not an optionality: M or O"),
        (kind is None, domain, "is not a domain: T, N, D or M"),
        (
            not re.fullmatch("[0-9]{1,4}", length) and kind not in ("date", "time"),
            length,
            "is not a length",
        ),
        (not re.fullmatch("[0-9]{0,2}", decimals), decimals, "is not a number of decimals"),
    ):
        if wrong:
            raise grid.fault(row, f"{quoted(text)} {cause}")
    field = {"name": item_name(name), "type": kind, "length": length.isdigit() and int(length)}
    field |= {"decimals": int(decimals or 0), "optional": OPTIONALITIES[optional.lower()]}
    return {key: value for key, value in field.items() if value}
