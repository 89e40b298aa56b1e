"""A workbook's cells as the text that a CSV file would hold."""

import re
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from xml.etree.ElementTree import ParseError, fromstring, iterparse
from zipfile import BadZipFile, ZipFile, is_zipfile

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from gateway.tabular.problems import BadFileError
from gateway.tabular.text_sheet import Sheet
from gateway.tabular.zips import check_workbook_size

_RELATIONS = "xl/_rels/workbook.xml.rels"
_REFERENCE = re.compile(r"([A-Z]+)([0-9]+)")
_MARK = b' t="e"'


def sheets_of(path: Path, name: str) -> Iterator[Sheet]:
    """Every worksheet that has cells, hidden or not."""
    check_workbook_size(path, name)
    try:
        # Given a path, calamine would trust its extension.
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            for about in book.sheets_metadata:
                if about.typ == SheetTypeEnum.WorkSheet:
                    cells = book.get_sheet_by_name(about.name)
                    if cells.end is not None:
                        hidden = about.visible != SheetVisibleEnum.Visible
                        yield _sheet(cells, _error_cells(path, about.name), cells.end, hidden)
    except (CalamineError, BadZipFile, ParseError):
        cause = "not a readable workbook or zip; it may be damaged or have a password"
        raise BadFileError(name, cause) from None


def _sheet(
    cells: CalamineSheet, errors: dict[int, dict[int, str]], end: tuple[int, int], hidden: bool
) -> Sheet:
    def rows() -> Iterator[list[str]]:
        for at, values in enumerate(cells.iter_rows()):
            # calamine leaves out the empty columns on the left.
            row = [""] * (end[1] + 1 - len(values)) + list(map(_text, values))
            for column, error in errors.get(at, {}).items():
                row[column : column + 1] = [error]
            yield row

    return Sheet(
        name=cells.name,
        delimiter=None,
        rows=rows(),
        done=lambda row: row / (end[0] + 1),
        hidden=hidden,
    )


def _text(cell: object) -> str:
    if not isinstance(cell, float):
        return str(cell)
    if cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    # A spreadsheet keeps 15 digits: the rest is the noise of binary fractions.
    shown = f"{cell:.15g}"
    return shown if abs(cell) >= 1e15 else f"{Decimal(shown):f}"


def _error_cells(path: Path, sheet: str) -> dict[int, dict[int, str]]:
    """The failed formulas of an .xlsx file, by row and column counted from 0.

    calamine reads #N/A as a blank, and a blank factor would take its default without a word.
    """
    found: dict[int, dict[int, str]] = defaultdict(dict)
    if not is_zipfile(path):
        return found
    with ZipFile(path) as book:
        part = _part_of(book, sheet)
        if part is None or not _has_errors(book, part):
            return found
        with book.open(part) as xml:
            for _, element in iterparse(xml):
                if element.get("t") == "e" and (at := _REFERENCE.fullmatch(element.get("r", ""))):
                    found[int(at[2]) - 1][_column(at[1])] = element.findtext("{*}v") or "#N/A"
                elif element.tag.endswith("}row"):
                    element.clear()
    return found


def _part_of(book: ZipFile, sheet: str) -> str | None:
    if _RELATIONS not in book.namelist():
        return None
    targets = {link.get("Id"): link.get("Target", "") for link in fromstring(book.read(_RELATIONS))}
    for entry in fromstring(book.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        if entry.get("name") == sheet:
            link = next((value for key, value in entry.items() if key.endswith("}id")), None)
            part = "xl/" + targets.get(link, "").removeprefix("/").removeprefix("xl/")
            return part if part in book.namelist() else None
    return None


def _has_errors(book: ZipFile, part: str) -> bool:
    """A search of the bytes spares most sheets a second, slow parse."""
    seen = b""
    with book.open(part) as xml:
        while block := xml.read(1 << 20):
            seen = seen[-len(_MARK) :] + block
            if _MARK in seen:
                return True
    return False


def _column(letters: str) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1
