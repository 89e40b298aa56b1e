"""A published workbook's sheets as grids, in which tables are found by their headings."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gateway.errors import UsageError
from gateway.tabular.notation import Notation, decimal_mark_of
from gateway.tabular.options import NO_OPTIONS, SheetOptions
from gateway.tabular.problems import BadFileError, quoted
from gateway.tabular.sheets import Likeness, open_sheets
from gateway.tabular.values import Parser

_NOT_SIGNIFICANT = re.compile(r"[\W_]+")


def key(text: str) -> str:
    """A heading without its case, spacing or punctuation."""
    return _NOT_SIGNIFICANT.sub("", text).casefold()


@dataclass(frozen=True)
class Grid:
    """A whole sheet in memory. Rows and columns are counted from 0."""

    file: str
    sheet: str | None
    notation: Notation
    rows: list[list[str]]

    def cell(self, row: int, column: int) -> str:
        cells = self.rows[row] if 0 <= row < len(self.rows) else ()
        return " ".join(cells[column].split()) if 0 <= column < len(cells) else ""

    def find(self, *headings: str, within: int | None = None) -> Iterator[tuple[int, int]]:
        """Where cells that begin with these headings stand side by side."""
        wanted = list(map(key, headings))
        for row, cells in enumerate(self.rows[:within]):
            for column, cell in enumerate(cells):
                if cell and all(
                    key(self.cell(row, column + at)).startswith(heading)
                    for at, heading in enumerate(wanted)
                ):
                    yield row, column

    def across(self, row: int, column: int) -> dict[str, int]:
        """The columns of the headings from here to the first blank, by their keys."""
        found: dict[str, int] = {}
        while heading := self.cell(row, column):
            found.setdefault(key(heading), column)
            column += 1
        return found

    def below(self, row: int, column: int, belongs: Callable[[str], object]) -> list[int]:
        """The rows under a heading. A gap ends them only if what follows does not belong."""
        found: list[int] = []
        for at in range(row + 1, len(self.rows)):
            if text := self.cell(at, column):
                if not (belongs(text) or self.cell(at - 1, column)):
                    break
                found.append(at)
        if not found:
            raise self.fault(row, f"there are no rows under {quoted(self.cell(row, column))}")
        return found

    def value(self, row: int, column: int, parse: Parser, heading: str) -> Any:
        """Parses a required cell. Raises BadFileError, naming the row and the heading."""
        text = self.cell(row, column)
        try:
            if not text:
                raise ValueError("is blank, but is required")
            return parse(text, self.notation)
        except ValueError as error:
            shown = f", value {quoted(text)}" if text else ""
            raise self.fault(row, f"{heading}{shown}: {error}") from None

    def fault(self, row: int | None, cause: str) -> BadFileError:
        """An error that names the file, the sheet and the row."""
        place = [f"sheet {quoted(self.sheet)}"] if self.sheet else []
        place += [] if row is None else [f"row {row + 1}"]
        return BadFileError(self.file, ", ".join([*place, cause]))


def read_grids(
    path: Path, name: str, likeness: Likeness = len, options: SheetOptions = NO_OPTIONS
) -> list[Grid]:
    """Every sheet of a workbook, or a CSV file as one grid."""
    if options.mapped:
        raise UsageError(f"--map is for a plain table, and {name} is read as it was published")
    grids = []
    with open_sheets(path, name, likeness, options) as sheets:
        for sheet in sheets:
            rows = list(sheet.rows)
            mark = sheet.delimiter and decimal_mark_of({cell for row in rows for cell in row})
            grids.append(
                Grid(
                    file=name,
                    sheet=sheet.name,
                    notation=Notation(sheet.delimiter, mark or None),
                    rows=rows,
                )
            )
    return grids
