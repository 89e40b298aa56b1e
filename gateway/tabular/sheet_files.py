"""A user's rows written back to them, as CSV or as a workbook by the file's suffix."""

from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path

from gateway.errors import UsageError
from gateway.tabular.saving import csv_file, whole_file
from gateway.tabular.workbook_writer import Sheet, workbook

SUFFIXES = (".csv", ".xlsx")


def require_suffix(target: Path, option: str) -> None:
    """Raises UsageError unless the file that `option` names is one that `save_sheet` writes."""
    if target.suffix.lower() not in SUFFIXES:
        raise UsageError(f"{target}: for a sheet, {option} names a file that ends in .csv or .xlsx")


def save_sheet(target: Path, sheet: Sheet, today: date, delimiter: str = ",") -> None:
    """Writes the file whole, or not at all. `delimiter` is for CSV."""
    rows: Iterable[Sequence[object]] = (
        [None if cell == "" else cell for cell in row] for row in sheet.rows
    )
    if target.suffix.lower() == ".csv":
        with csv_file(target, delimiter) as write:
            write(sheet.headings)
            for row in rows:
                write(row)
    else:
        with whole_file(target) as draft:
            draft.write_bytes(workbook([sheet._replace(rows=rows)], today))
