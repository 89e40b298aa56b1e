"""A workbook's cells as the text that a CSV file would hold."""

from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum

from gateway.loaders.error_cells import error_cells
from gateway.loaders.problems import BadFileError
from gateway.loaders.sheets import Sheet


def sheets_of(path: Path, name: str) -> Iterator[Sheet]:
    """Every worksheet that has cells, hidden or not."""
    try:
        # Given a path, calamine would trust its extension.
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            for about in book.sheets_metadata:
                if about.typ == SheetTypeEnum.WorkSheet:
                    cells = book.get_sheet_by_name(about.name)
                    if cells.end is not None:
                        yield _sheet(cells, error_cells(path, about.name), cells.end)
    except (CalamineError, BadZipFile, ParseError) as error:
        cause = f"not a readable workbook ({error}); it may be damaged or have a password"
        raise BadFileError(name, cause) from None


def _sheet(cells: CalamineSheet, errors: dict[int, dict[int, str]], end: tuple[int, int]) -> Sheet:
    def rows() -> Iterator[list[str]]:
        for at, values in enumerate(cells.iter_rows()):
            # calamine leaves out the empty columns on the left.
            row = [""] * (end[1] + 1 - len(values)) + list(map(_text, values))
            for column, error in errors.get(at, {}).items():
                row[column : column + 1] = [error]
            yield row

    return Sheet(cells.name, None, rows(), lambda row: row / (end[0] + 1))


def _text(cell: object) -> str:
    if not isinstance(cell, float):
        return str(cell)
    if cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    # A spreadsheet keeps 15 digits: the rest is the noise of binary fractions.
    shown = f"{cell:.15g}"
    return shown if abs(cell) >= 1e15 else f"{Decimal(shown):f}"
