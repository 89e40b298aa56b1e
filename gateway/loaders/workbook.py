"""A workbook's cells as the text that a CSV file would hold."""

from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum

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
                        yield _sheet(cells, height=cells.end[0] + 1)
    except CalamineError as error:
        cause = f"not a readable workbook ({error}); it may be damaged or have a password"
        raise BadFileError(name, cause) from None


def _sheet(cells: CalamineSheet, *, height: int) -> Sheet:
    rows = (list(map(_text, row)) for row in cells.iter_rows())
    return Sheet(cells.name, None, rows, lambda row: row / height)


def _text(cell: object) -> str:
    if not isinstance(cell, float):
        return str(cell)
    if cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    # A spreadsheet keeps 15 digits: the rest is the noise of binary fractions.
    shown = f"{cell:.15g}"
    return shown if abs(cell) >= 1e15 else f"{Decimal(shown):f}"
