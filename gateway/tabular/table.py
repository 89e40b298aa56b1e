"""Finds a table by its headings, and parses it a batch at a time, a column at a time."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain, compress, islice
from operator import itemgetter
from pathlib import Path
from typing import Any

from gateway.tabular.added_columns import (
    EXTRA_HEADING,
    TOO_MANY_CELLS,
    added_positions,
    headed_width,
)
from gateway.tabular.columns import Column, Shape, heading_key
from gateway.tabular.date_order import DailySeries
from gateway.tabular.finding import Heading, find_heading
from gateway.tabular.headings import AliasesOf, Matcher, check_mapped_columns
from gateway.tabular.notation import Notation, decimal_mark_of, meanings
from gateway.tabular.options import NO_OPTIONS, DateOrder, SheetOptions, map_option
from gateway.tabular.problems import NoRowsError, Problems, SpoilsFileError, Warnings, quoted
from gateway.tabular.sheets import TOP_ROWS, open_sheets
from gateway.tabular.values import Number

BATCH_ROWS = 20_000
TELLING = 500  # distinct numbers of a column, which show a file's decimal mark if any do
_TOTAL = re.compile(r"(grand |sub[- ]?)?totals?( \(.*\))? ?:?", re.IGNORECASE)

# Takes a CSV file's lines, its delimiter and its headings. Gives the cells under each heading if
# every line is plainly one row of data, or else None. Its user must call `learn_notation` on them.
Splitter = Callable[[list[str], str, list[str]], Sequence[Any] | None]


@dataclass(frozen=True)
class TextBatch:
    """Rows of data, with their cells as they were written."""

    lines: Sequence[int]
    cells: dict[str, Any]  # for each column that the file has, a tuple or what a Splitter gave
    done: float


@dataclass(frozen=True)
class Batch:
    """The rows whose every cell parsed."""

    lines: Sequence[int]
    columns: dict[str, list[Any]]  # in the order of the shape, absent ones too
    done: float

    def rows(self) -> Iterator[tuple[Any, ...]]:
        """Each row's values, and then its number."""
        return zip(*self.columns.values(), self.lines, strict=True)


@contextmanager
def open_table(
    path: Path,
    shapes: Sequence[Shape],
    problems: Problems,
    warnings: Warnings,
    options: SheetOptions = NO_OPTIONS,
    aliases_of: AliasesOf = lambda shape: {},
) -> Iterator["Table"]:
    """The file's one table of any of these shapes."""
    matchers = [Matcher(shape, aliases_of(shape), options) for shape in shapes]
    check_mapped_columns(matchers, options)

    def likeness(row: Sequence[str]) -> int:
        return max(matcher.likeness(row) for matcher in matchers)

    with problems.in_own_words(), open_sheets(path, problems.name, likeness, options) as sheets:
        yield Table(find_heading(sheets, matchers, problems, options), problems, warnings, options)


class Table:
    """The rows under a row of headings, parsed by their shape's columns."""

    def __init__(
        self,
        heading: Heading,
        problems: Problems,
        warnings: Warnings,
        options: SheetOptions = NO_OPTIONS,
    ) -> None:
        self.shape = heading.matcher.shape
        self.skipped = 0  # rows that the shape's `only` left out
        self._heading = heading
        self._latest: tuple[int, list[list[str]]] = 0, []
        self._splitter: Splitter | None = None
        self._problems = problems
        self._warnings = warnings
        self._width = headed_width(heading.cells)
        self._extra_at = [at for at, cell in enumerate(heading.cells) if cell == EXTRA_HEADING]
        added = added_positions(heading.cells)
        headings = ["" if at in added else cell for at, cell in enumerate(heading.cells)]
        self._places = heading.matcher.positions(headings, heading.line, problems, warnings)
        self._positions = {name: places[0] for name, places in self._places.items()}
        if problems.bad_rows:
            problems.bad_rows.headings = heading.cells
            problems.bad_rows.delimiter = heading.sheet.delimiter or ","
        self._notation = Notation(
            heading.sheet.delimiter,
            month_first=options.dates is DateOrder.MONTH_FIRST,
            given_mark=options.decimal.character if options.decimal else None,
        )
        self._series = {
            column.name: DailySeries(column.name)
            for column in self.shape.columns
            if column.daily and options.dates is None and self.has(column.name)
        }
        problems.raise_if_any()

    @property
    def heading(self) -> Heading:
        """The row of headings, and the rows below it as they were written."""
        return self._heading

    @property
    def notation(self) -> Notation:
        """How the file writes its values, as far as the batches so far have shown."""
        return self._notation

    def has(self, column: str) -> bool:
        """Whether the file has this column."""
        return column in self._positions

    def context(self, line: int, *columns: str) -> str:
        """Some cells of a row in the latest batch, to follow a message about it."""
        first, rows = self._latest
        row = rows[line - first] if 0 <= line - first < len(rows) else []
        cells = ((name, row[at]) for name in columns if (at := self._positions[name]) < len(row))
        shown = ", ".join(f"{name} {quoted(cell.strip())}" for name, cell in cells)
        return shown and f" ({shown})"

    def batches(self) -> Iterator[Batch]:
        """Yields the parsed rows, then raises BadFileError if it or its caller found problems."""
        return map(self.parsed, self.text_batches())

    def text_batches(self) -> Iterator[TextBatch]:
        """As `batches`, for a caller that has each batch parsed before it asks for the next."""
        empty = True
        for text in self._read():
            if text:
                empty = False
                yield text
            self._problems.raise_if_many()
        for series in self._series.values():
            series.check(self._problems, self._warnings)
        self._problems.raise_if_any()
        if empty:
            cause = f"there are no rows under the headings in row {self._heading.line}"
            if self.skipped and self.shape.only:
                cause = f"no row's {self.shape.only[0]} is one that this kind of file loads"
            if (bad_rows := self._problems.bad_rows) and bad_rows.causes:
                cause = f"every row is bad; {bad_rows.causes[min(bad_rows.causes)]}"
            raise NoRowsError(self._problems.name, cause, self._problems.done)

    def split_with(self, splitter: Splitter) -> None:
        """Offers each later batch's lines to `splitter`, unless their rows need looking at."""
        codes_under, headings = self._heading.matcher.codes_under, self._heading.cells
        needs_rows = self.shape.only or self._problems.bad_rows or self._extra_at or self._series
        if not needs_rows and not any(
            twins or codes_under(headings[at], name) for name, (at, *twins) in self._places.items()
        ):
            self._splitter = splitter

    def _read(self) -> Iterator[TextBatch | None]:
        """Each BATCH_ROWS rows, or None if none of them is data."""
        last, below, sheet = self._heading.line, self._heading.below, self._heading.sheet
        while True:
            # The top rows were read while looking for the headings.
            if self._splitter and sheet.csv and last >= TOP_ROWS:
                taken = sheet.csv.take(BATCH_ROWS)
                headings = self._heading.cells[: self._width]
                if taken and (across := self._splitter(taken, sheet.csv.delimiter, headings)):
                    lines, last = range(last + 1, last + 1 + len(taken)), last + len(taken)
                    cells = {name: across[at] for name, at in self._positions.items()}
                    yield TextBatch(lines, cells, sheet.done(last))
                    continue
                below = sheet.csv.rows(taken)
            if not (rows := list(islice(below, BATCH_ROWS))):
                return
            self._latest = last + 1, rows
            kept, rows, last = *self._tidied(rows, last + 1), last + len(rows)
            yield self._by_column(kept, rows, sheet.done(last)) if rows else None

    def _tidied(self, rows: list[list[str]], first: int) -> tuple[list[int], list[list[str]]]:
        """The rows to be parsed, all of one width, and their numbers."""
        width, only, bad_rows = self._width, self.shape.only, self._problems.bad_rows
        if not (only or bad_rows or self._extra_at) and self._are_plain(rows):
            return list(range(first, first + len(rows))), rows
        # A spreadsheet saves every row at one length, so there a stray separator has shifted none.
        is_aligned = {len(row) for row in rows if row} == {len(self._heading.cells)}
        lines, kept = [], []
        for line, row in enumerate(rows, first):
            if bad_rows and line in bad_rows.causes:
                bad_rows.cells[line] = row
                continue
            if not self._is_data(row, line):
                continue
            if len(row) != width:
                if not self._fits(row, line, is_aligned=is_aligned):
                    continue
                row = row[:width] + [""] * (width - len(row))
            if self._extra_at and self._is_unmended(row, line):
                continue
            if only and not only[1](row[self._positions[only[0]]].strip()):
                self.skipped += 1
                continue
            lines.append(line)
            kept.append(row)
        return lines, kept

    def _are_plain(self, rows: list[list[str]]) -> bool:
        """A quick test that no row needs to be looked at alone."""
        if set(map(len, rows)) != {self._width}:
            return False
        firsts = set(map(itemgetter(0), rows))
        return (
            all(map(str.strip, firsts))
            and self._heading.cells[0] not in firsts
            and "total" not in "".join(firsts).lower()
        )

    def _is_data(self, row: list[str], line: int) -> bool:
        label = next(filter(str.strip, row), None)
        if label is None:
            return False
        if row == self._heading.cells:
            self._warnings.count("a repeat of the headings was left out", line)
            return False
        if _TOTAL.fullmatch(label.strip()) and self._is_totals(row, row.index(label)):
            self._warnings.count("a totals row was left out", line)
            return False
        return True

    def _is_totals(self, row: list[str], label_at: int) -> bool:
        """Whether a row that begins with Total is one, and not that of a firm so named."""
        filled = {at for at, cell in enumerate(row) if cell.strip()} - {label_at}
        if not all(meanings(row[at].strip().strip("£%")) for at in filled):
            return False
        key, *others = self.shape.columns
        needed = [key, *(column for column in others if column.required)]
        return not all(self._positions.get(column.name) in filled for column in needed)

    def _fits(self, row: list[str], line: int, *, is_aligned: bool) -> bool:
        """Whether a row that is shorter or longer than the headings can be read."""
        extra = next(filter(str.strip, row[self._width :]), None)
        if extra is None:
            if len(row) < self._width:
                self._warnings.count("cells missing from a row's end were taken as blank", line)
        elif not self._heading.sheet.delimiter or (is_aligned and not meanings(extra.strip())):
            self._warnings.count("cells with no heading were ignored", line, quoted(extra))
        else:
            cause = f"{TOO_MANY_CELLS}; a value that holds the separator must be in quotes"
            self._problems.add(line, None, extra, cause)
            return False
        return True

    def _is_unmended(self, row: list[str], line: int) -> bool:
        """Whether a row that we gave back for having too many cells still has them."""
        extra = next(filter(str.strip, (row[at] for at in self._extra_at)), None)
        if extra:
            cause = f"{TOO_MANY_CELLS}; put each value under its heading, and empty this cell"
            self._problems.add(line, EXTRA_HEADING, extra, cause)
        return bool(extra)

    def _by_column(self, lines: list[int], rows: list[list[str]], done: float) -> TextBatch:
        across = list(zip(*rows, strict=True))
        cells = {name: self._decoded(name, at, across[at]) for name, at in self._positions.items()}
        self.learn_notation(cells)
        for name, series in self._series.items():
            series.add(cells[name], lines)
        for column in self.shape.columns:
            for at in self._places.get(column.name, [])[1:]:
                twin = self._decoded(column.name, at, across[at])
                self._check_agreement(column, at, zip(lines, cells[column.name], twin, strict=True))
        return TextBatch(lines, cells, done)

    def parsed(self, text: TextBatch) -> Batch:
        """The rows of the latest batch whose every cell parses. The others become problems."""
        lines = text.lines
        bad: set[int] = set()
        columns = {
            column.name: self.parsed_column(column, text.cells[column.name], lines, bad)
            if column.name in text.cells
            else [column.default] * len(lines)
            for column in self.shape.columns
        }
        if bad:
            good = [line not in bad for line in lines]
            columns = {name: list(compress(values, good)) for name, values in columns.items()}
            lines = list(compress(lines, good))
        return Batch(lines, columns, text.done)

    def _decoded(self, name: str, at: int, cells: tuple[str, ...]) -> tuple[str, ...]:
        codes = self._heading.matcher.codes_under(self._heading.cells[at], name)
        return tuple(codes.get(cell.strip().lower(), cell) for cell in cells) if codes else cells

    def _check_agreement(
        self, column: Column, twin_at: int, pairs: Iterator[tuple[int, str, str]]
    ) -> None:
        """Refuses the file if a second heading for a column has another value in any row."""

        def value(cell: str) -> object:
            try:
                return cell.strip() and column.parse(cell.strip(), self._notation)
            except ValueError:
                return cell

        first, second = (self._heading.cells[at] for at in (self._positions[column.name], twin_at))
        advice = "rename or remove one"
        if heading_key(first) != heading_key(second):
            advice = (
                f"choose with {map_option(first, column.name)} or {map_option(second, column.name)}"
            )
        for line, cell, twin in pairs:
            if cell != twin and value(cell) != value(twin):
                raise self._problems.refusal(
                    f"row {line}, column {column.name}: appears twice in the headings, with "
                    f"{quoted(cell)} under {quoted(first)} and {quoted(twin)} under "
                    f"{quoted(second)}; {advice}"
                )

    def learn_notation(self, cells: Mapping[str, Sequence[str]]) -> None:
        """Settles the decimal mark, if a batch's first TELLING distinct numbers show it."""
        # A workbook's true numbers say nothing of how its text cells were typed.
        delimiter = self._notation.delimiter
        if delimiter and not self._notation.decimal_mark:
            numeric = (
                cells.get(c.name, ()) for c in self.shape.columns if isinstance(c.parse, Number)
            )
            marked = (
                islice(dict.fromkeys(texts), TELLING)
                for texts in numeric
                if not "".join(texts).isdigit()
            )
            mark = decimal_mark_of(chain.from_iterable(marked))
            self._notation = replace(self._notation, decimal_mark=mark)

    def parsed_column(
        self, column: Column, cells: Sequence[str], lines: Sequence[int], bad: set[int]
    ) -> list[Any]:
        """Parses each distinct text once, and adds the rows that fail to `bad`."""
        parse, notation = column.parse, self._notation
        values: dict[str, Any] = dict.fromkeys(cells, column.default)
        causes: dict[str, ValueError] = {}
        for cell in values:
            if text := cell.strip():
                try:
                    values[cell] = parse(text, notation)
                except ValueError as error:
                    causes[cell] = error
            elif column.required and not column.may_be_blank:
                causes[cell] = ValueError("is blank, but is required")
        if column.blank_warning and not all(map(str.strip, values)):
            blank = [line for line, cell in zip(lines, cells, strict=True) if not cell.strip()]
            self._warnings.count(column.blank_warning, blank[0], rows=len(blank))
        if causes:
            for line, cell in zip(lines, cells, strict=True):
                if cell in causes:
                    cause, spoils = str(causes[cell]), isinstance(causes[cell], SpoilsFileError)
                    self._problems.add(line, column.name, cell.strip(), cause, spoils_file=spoils)
                    bad.add(line)
        return list(map(values.__getitem__, cells))
