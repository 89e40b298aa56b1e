"""Rows that are left out of a table, and the file in which the user mends them."""

from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from gateway.errors import UsageError
from gateway.tabular.added_columns import CAUSE_HEADING, EXTRA_HEADING, OwnColumns, padded
from gateway.tabular.sheet_files import save_sheet
from gateway.tabular.workbook_writer import Sheet


@dataclass(kw_only=True)
class BadRows:
    """The rows for a table to pass over. The table fills in what they hold."""

    causes: dict[int, str] = field(default_factory=dict)  # by row number
    cells: dict[int, list[str]] = field(default_factory=dict)
    headings: list[str] = field(default_factory=list)
    delimiter: str = ","  # the source's own, since it bears on what a number means

    def save(self, path: Path, today: date) -> None:
        """Writes the rows as they were, under their headings, each after its cause."""
        if self.delimiter == ";" and path.suffix.lower() != ".csv":
            raise UsageError(
                f"{path}: in a workbook, the numbers of a file with semicolons could be misread; "
                "give --bad-rows a name that ends in .csv"
            )
        columns = OwnColumns(self.headings)
        parts = {
            line: columns.split(cells, self.causes[line])
            for line, cells in sorted(self.cells.items())
        }
        width = max([len(columns.headings), *(len(own) for own, _ in parts.values())])
        headings = [CAUSE_HEADING, *padded(columns.headings, width)]
        rows = [[self.causes[line], *padded(own, width)] for line, (own, _) in parts.items()]
        if any(extra for _, extra in parts.values()):
            headings.append(EXTRA_HEADING)
            for row, (_, extra) in zip(rows, parts.values(), strict=True):
                row.append(extra)
        save_sheet(path, Sheet("Left out", headings, rows), today, self.delimiter)
