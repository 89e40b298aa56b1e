"""Finds a table by its headings, and parses it a batch at a time, a column at a time."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, compress, islice
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

from gateway.loaders.columns import Column, Shape
from gateway.loaders.notation import Notation, decimal_mark_of
from gateway.loaders.problems import BadFileError, Problems, Warnings, quoted
from gateway.loaders.sheets import TOP_ROWS, Sheet, open_sheets
from gateway.loaders.values import Number

BATCH_ROWS = 20_000
_TELLING = 500  # distinct numbers of a column, which show a file's decimal mark if any do


@dataclass(frozen=True)
class Batch:
    """The rows whose every cell parsed."""

    lines: Sequence[int]
    columns: dict[str, list[Any]]  # in the order of the shape, absent ones too
    done: float

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """Each row's values, and then its number."""
        return zip(*self.columns.values(), self.lines, strict=True)


class Heading(NamedTuple):
    """A row that may be a table's headings."""

    sheet: Sheet
    shape: Shape
    line: int
    cells: list[str]
    below: Iterator[list[str]]


@contextmanager
def open_table(
    path: Path, shapes: Sequence[Shape], problems: Problems, warnings: Warnings
) -> Iterator["Table"]:
    """The file's one table of any of these shapes."""

    def likeness(row: Sequence[str]) -> int:
        return max(shape.likeness(row) for shape in shapes)

    with open_sheets(path, problems.name, likeness) as sheets:
        candidates = [found for sheet in sheets if (found := _best_heading(sheet, shapes))]
        yield Table(_the_one(candidates, shapes, problems.name), problems, warnings)


def _best_heading(sheet: Sheet, shapes: Sequence[Shape]) -> Heading | None:
    top = list(islice(sheet.rows, TOP_ROWS))
    best, most = None, 0
    for line, row in enumerate(top, 1):
        for shape in shapes:
            likeness, whole = shape.likeness(row), not shape.missing_from(row)
            if whole or likeness > most:
                best = Heading(sheet, shape, line, row, chain(top[line:], sheet.rows))
                most = likeness
            if whole:
                return best
    return best


def _the_one(candidates: list[Heading], shapes: Sequence[Shape], name: str) -> Heading:
    whole = [found for found in candidates if not found.shape.missing_from(found.cells)]
    if len(whole) == 1:
        return whole[0]
    if whole:
        sheets = " and ".join(quoted(found.sheet.name) for found in whole)
        raise BadFileError(name, f"sheets {sheets} each hold such a table; keep one in the file")
    if not candidates:
        wanted = "; or ".join(", ".join(shape.missing_from([])) for shape in shapes)
        raise BadFileError(name, f"no row of headings was found; the columns needed are {wanted}")
    near = max(candidates, key=lambda found: found.shape.likeness(found.cells))
    sheet = f"sheet {quoted(near.sheet.name)}, " if near.sheet.name else ""
    raise BadFileError(
        name,
        f"{sheet}row {near.line}: required columns are missing: "
        f"{', '.join(near.shape.missing_from(near.cells))}; the headings there are "
        f"{', '.join(quoted(cell) for cell in near.cells[:40] if cell.strip())}",
    )


class Table:
    def __init__(self, heading: Heading, problems: Problems, warnings: Warnings) -> None:
        self.shape = heading.shape
        self.skipped = 0  # rows that the shape's `only` left out
        self._heading = heading
        self._latest: tuple[int, list[list[str]]] = 0, []
        self._problems = problems
        self._warnings = warnings
        self._width = max(at for at, cell in enumerate(heading.cells, 1) if cell.strip())
        self._positions = self.shape.positions(heading.cells, heading.line, problems, warnings)
        self._notation = Notation(heading.sheet.delimiter)
        problems.raise_if_any()

    def has(self, column: str) -> bool:
        return column in self._positions

    def context(self, line: int, *columns: str) -> str:
        """Some cells of a row in the latest batch, to follow a message about it."""
        first, rows = self._latest
        row = rows[line - first] if 0 <= line - first < len(rows) else []
        cells = ((name, row[at]) for name in columns if (at := self._positions[name]) < len(row))
        shown = ", ".join(f"{name} {quoted(cell.strip())}" for name, cell in cells)
        return shown and f" ({shown})"

    def batches(self) -> Iterator[Batch]:
        """At the end it raises if there were problems, be they its own or the caller's."""
        last, empty = self._heading.line, True
        while rows := list(islice(self._heading.below, BATCH_ROWS)):
            self._latest = last + 1, rows
            lines, rows, last = *self._tidied(rows, last + 1), last + len(rows)
            if rows:
                empty = False
                yield self._parsed(lines, rows, self._heading.sheet.done(last))
            self._problems.raise_if_many()
        self._problems.raise_if_any()
        if empty:
            cause = f"there are no rows under the headings in row {self._heading.line}"
            if self.skipped and self.shape.only:
                cause = f"no row's {self.shape.only[0]} is one that this kind of file loads"
            raise BadFileError(self._problems.name, cause)

    def _tidied(self, rows: list[list[str]], first: int) -> tuple[list[int], list[list[str]]]:
        """The rows to be parsed, all of one width, and their numbers."""
        width, only = self._width, self.shape.only
        if (
            not only
            and set(map(len, rows)) == {width}
            and all(map(str.strip, map(itemgetter(0), rows)))
        ):
            return list(range(first, first + len(rows))), rows
        lines, kept = [], []
        for line, row in enumerate(rows, first):
            if not (row and (row[0].strip() or "".join(row).strip())):
                continue
            if len(row) != width:
                if extra := next(filter(str.strip, row[width:]), None):
                    cause = (
                        "the row has more cells than there are headings; a value that holds "
                        "the separator must be in quotes"
                    )
                    self._problems.add(line, None, extra, cause)
                    continue
                if len(row) < width:
                    self._warnings.count("cells missing from a row's end were taken as blank", line)
                row = row[:width] + [""] * (width - len(row))
            if only and not only[1](row[self._positions[only[0]]].strip()):
                self.skipped += 1
                continue
            lines.append(line)
            kept.append(row)
        return lines, kept

    def _parsed(self, lines: list[int], rows: list[list[str]], done: float) -> Batch:
        across = list(zip(*rows, strict=True))
        cells = {name: across[at] for name, at in self._positions.items()}
        self._learn_notation(cells)
        bad: set[int] = set()
        columns = {
            column.name: self._column(column, cells[column.name], lines, bad)
            if column.name in cells
            else [column.default] * len(lines)
            for column in self.shape.columns
        }
        if bad:
            good = [line not in bad for line in lines]
            columns = {name: list(compress(values, good)) for name, values in columns.items()}
            lines = list(compress(lines, good))
        return Batch(lines, columns, done)

    def _learn_notation(self, cells: dict[str, tuple[str, ...]]) -> None:
        # A workbook's true numbers say nothing of how its text cells were typed.
        delimiter = self._notation.delimiter
        if delimiter and not self._notation.decimal_mark:
            numeric = (
                cells.get(c.name, ()) for c in self.shape.columns if isinstance(c.parse, Number)
            )
            marked = (
                islice(dict.fromkeys(texts), _TELLING)
                for texts in numeric
                if not "".join(texts).isdigit()
            )
            self._notation = Notation(delimiter, decimal_mark_of(chain.from_iterable(marked)))

    def _column(
        self, column: Column, cells: Sequence[str], lines: list[int], bad: set[int]
    ) -> list[Any]:
        """Parses each distinct text once, and adds the rows that fail to `bad`."""
        parse, notation = column.parse, self._notation
        values: dict[str, Any] = dict.fromkeys(cells, column.default)
        causes = {}
        for cell in values:
            if text := cell.strip():
                try:
                    values[cell] = parse(text, notation)
                except ValueError as error:
                    causes[cell] = str(error)
            elif column.required and not column.may_be_blank:
                causes[cell] = "is blank, but is required"
        if causes:
            for line, cell in zip(lines, cells, strict=True):
                if cell in causes:
                    self._problems.add(line, column.name, cell.strip(), causes[cell])
                    bad.add(line)
        return list(map(values.__getitem__, cells))
