"""Finds the half-hourly table in a CSV file or a workbook, and reads it as runs."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from tempfile import TemporaryFile

from gateway.codes import Code
from gateway.duos.loaders.half_hourly.conventions import Conventions
from gateway.duos.loaders.half_hourly.day_rows import DayRows
from gateway.duos.loaders.half_hourly.headings import (
    COLUMNS,
    IGNORED,
    Layout,
    layout_of,
    with_descriptions,
)
from gateway.duos.loaders.half_hourly.measures import is_row_of_units
from gateway.duos.loaders.half_hourly.placing import placed_runs
from gateway.duos.loaders.half_hourly.readings import Spool
from gateway.duos.loaders.half_hourly.runs import Report, Run
from gateway.duos.loaders.half_hourly.time_rows import TimeRows
from gateway.models.verdicts import Finding
from gateway.tabular.columns import Shape, optional
from gateway.tabular.finding import Heading, find_heading
from gateway.tabular.headings import Matcher, check_mapped_columns
from gateway.tabular.options import SheetOptions, map_option
from gateway.tabular.problems import Problems, Warnings, quoted
from gateway.tabular.sheets import TOP_ROWS, open_sheets
from gateway.tabular.table import Table
from gateway.tabular.text_sheet import Sheet
from gateway.tabular.values import Text

_TIME = re.compile(r"\d:\d\d")
_TIME_OR_EPOCH = re.compile(r"\d:\d\d|\d{10}")


class _AnyLayout(Matcher):
    """Finds the headings of any layout. The table's shape is known only once they are found."""

    def __init__(self, options: SheetOptions, mpan: int | None) -> None:
        super().__init__(Shape(tuple(optional(name, Text()) for name in COLUMNS)), {}, options)
        self._options, self._mpan = options, mpan

    def likeness(self, row: Sequence[str]) -> int:
        return len(layout_of(row, self._options).positions)

    def missing_from(self, row: Sequence[str]) -> list[str]:
        layout = layout_of(row, self._options)
        # If only the MPAN is missing, `_check` has better advice.
        lacks_mpan = layout.missing and not self._mpan and "mpan" not in layout.positions
        return ["mpan", *layout.missing] if lacks_mpan else layout.missing


def sheet_runs(
    path: Path,
    report: Report,
    progress: Callable[[float], None],
    options: SheetOptions,
    conventions: Conventions,
) -> Iterator[Run]:
    """Yields the runs in a sheet. A bad row is reported and left out; a blank cell is missing."""
    problems, warnings = Problems(path.name), Warnings()

    def report_problems(context: Callable[[int], str]) -> None:
        for line, cause in dict.fromkeys(problems.take()):
            explanation = cause + context(line)
            report(
                Finding(
                    line=line, mprn=None, code=Code.BAD_HALF_HOURLY_ROW, explanation=explanation
                )
            )

    finder = _AnyLayout(options, conventions.mpan)
    check_mapped_columns([finder], options)
    with open_sheets(path, path.name, finder.likeness, options) as book, TemporaryFile() as file:
        found, title = _headings_and_title(book, finder, problems, options)
        top, spool = list(islice(found.below, TOP_ROWS)), Spool(file)
        layout = layout_of(found.cells, options)
        if top and not layout.own and is_row_of_units(top[0]):
            title, top[0] = " ".join([title, "units", *top[0]]), []
        layout = with_descriptions(layout, next(filter(any, top), []))
        _check(layout, found.line, conventions, problems)
        _check_times(layout, top, found.line, problems)
        reader = DayRows if layout.half_hours else TimeRows
        rows = reader(layout, "" if layout.own else title, conventions, problems, warnings)
        matcher = Matcher(Shape(tuple(rows.columns())), {}, SheetOptions(mapped=((IGNORED, None),)))
        below = rows.aligned(chain(top, found.below))
        heading = found._replace(matcher=matcher, cells=rows.headings, below=below)
        table = Table(heading, problems, warnings, options)
        naming = [name for name in ("mpan", "date", "start", "time") if table.has(name)]
        for batch in table.batches():
            for readings in rows.readings(batch) if batch.lines else ():
                spool.add(readings)
            report_problems(lambda line: table.context(line, *naming))
            progress(batch.done)
        yield from placed_runs(spool, rows, conventions, problems)
    report_problems(lambda line: "")
    for warning in warnings.lines():
        report(Finding(line=1, mprn=None, code=None, explanation=warning))


def _headings_and_title(
    book: Iterable[Sheet], finder: Matcher, problems: Problems, options: SheetOptions
) -> tuple[Heading, str]:
    """The title is the sheet's name and the rows above the headings."""
    tops: dict[str | None, list[list[str]]] = {}

    def remembered(sheet: Sheet) -> Sheet:
        top = tops[sheet.name] = list(islice(sheet.rows, TOP_ROWS))
        return replace(sheet, rows=chain(top, sheet.rows))

    found = find_heading(map(remembered, book), [finder], problems, options)
    above = tops[found.sheet.name][: found.line - 1]
    return found, " ".join(chain([found.sheet.name or ""], *above))


def _check(layout: Layout, line: int, conventions: Conventions, problems: Problems) -> None:
    if layout.rivals:
        first, second = (layout.headings[at] for at in layout.rivals[0])
        raise problems.refusal(
            f"row {line}: {quoted(first)} and {quoted(second)} seem to be one quantity; "
            f"give {map_option(first, None)} or {map_option(second, None)}"
        )
    if "mpan" not in layout.positions and conventions.mpan is None:
        raise problems.refusal(
            f"row {line}: there is no column mpan; name the one MPAN with --mpan, or its column "
            f"with {map_option('HEADING', 'mpan')}"
        )


def _check_times(layout: Layout, top: list[list[str]], line: int, problems: Problems) -> None:
    """Refuses dates with no times beside a column that was not recognised, and may hold them."""
    if layout.half_hours or layout.stamp_column != "date":
        return

    def cells(at: int) -> str:
        return " ".join(row[at] for row in top if at < len(row))

    known = layout.ignored | set(layout.positions.values())
    unknown = {at: text for at, text in enumerate(layout.headings) if text and at not in known}
    if not unknown or _TIME_OR_EPOCH.search(cells(layout.positions["date"])):
        return
    likely = next((text for at, text in unknown.items() if _TIME.search(cells(at))), "HEADING")
    raise problems.refusal(
        f"row {line}: {quoted(layout.heading('date'))} has no times of day, and these columns "
        f"were ignored: {', '.join(map(quoted, unknown.values()))}; name the one that holds the "
        f"times or periods with {map_option(likely, 'time')}"
    )
