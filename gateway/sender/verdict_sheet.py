"""A checked sheet written out again, with each row's verdict beside the user's own columns."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import NamedTuple

from gateway.errors import UsageError
from gateway.loaders.aliases import open_table
from gateway.loaders.sender_sheets import ANY_SHAPE
from gateway.sender.check_sheet import CheckedSheet
from gateway.sender.row_verdicts import RowVerdict
from gateway.tabular.added_columns import EXTRA_HEADING, VERDICT_HEADINGS, OwnColumns, padded
from gateway.tabular.finding import Heading
from gateway.tabular.problems import Problems, Warnings
from gateway.tabular.sheet_files import require_suffix, save_sheet
from gateway.tabular.workbook_writer import Sheet


class _Row(NamedTuple):
    own: list[str]
    extra: str  # the cells beyond the headings, if they made the row unreadable
    verdict: RowVerdict | None  # None if the row was passed over, as a total is


def require_target(source: Path, target: Path) -> None:
    """Raises UsageError unless the verdicts on `source` can be written to `target`."""
    require_suffix(target, "--out")
    if target.exists() and target.samefile(source):
        raise UsageError(f"the verdicts would replace {source}: give another file with --out")


def write_verdicts(checked: CheckedSheet, target: Path, today: date) -> None:
    """Writes a workbook or CSV, by the target's suffix. Every cell of the user's stays text."""
    require_target(checked.path, target)
    with _heading(checked) as heading:
        if heading.sheet.delimiter == ";" and target.suffix.lower() != ".csv":
            _require_no_ambiguous_number(checked)
        columns = OwnColumns(heading.cells)
        width, has_extra = len(columns.headings), False
        for row in _rows(checked, heading, columns):
            width, has_extra = max(width, len(row.own)), has_extra or bool(row.extra)
    added = [EXTRA_HEADING, *VERDICT_HEADINGS] if has_extra else list(VERDICT_HEADINGS)

    def cells(row: _Row) -> list[object]:
        values = {EXTRA_HEADING: row.extra, **(_added(row.verdict) if row.verdict else {})}
        return [*padded(row.own, width), *map(values.get, added)]

    with _heading(checked) as heading:
        headings = [*padded(columns.headings, width), *added]
        rows = map(cells, _rows(checked, heading, columns))
        # Semicolons bear on what a number means, so they are kept.
        delimiter = ";" if heading.sheet.delimiter == ";" else ","
        save_sheet(target, Sheet("Checked", headings, rows), today, delimiter)


def _require_no_ambiguous_number(checked: CheckedSheet) -> None:
    """In a workbook, such a number would read one way, with nothing to say that it may be wrong."""
    for row in checked.rows:
        if row["verdict"] == "unreadable" and "is ambiguous" in (row["explanation"] or ""):
            raise UsageError(
                f"row {row['row']} has an ambiguous number, which a workbook would hide: "
                "ask for a CSV, or settle it with --decimal"
            )


@contextmanager
def _heading(checked: CheckedSheet) -> Iterator[Heading]:
    problems = Problems(checked.name, "checked")
    with open_table(checked.path, ANY_SHAPE, problems, Warnings(), checked.options) as table:
        yield table.heading


def _rows(checked: CheckedSheet, heading: Heading, columns: OwnColumns) -> Iterator[_Row]:
    """Every row under the headings, without the columns of an earlier check."""
    verdicts = iter(checked.rows)
    waiting = next(verdicts, None)
    for number, cells in enumerate(heading.below, heading.line + 1):
        verdict = None
        if waiting and waiting["row"] == number:
            verdict, waiting = waiting, next(verdicts, None)
        own, extra = columns.split(cells, verdict["explanation"] if verdict else None)
        yield _Row(own=own, extra=extra, verdict=verdict)


def _added(row: RowVerdict) -> dict[str, object]:
    return {
        "sheet_row": row["row"],
        "verdict": row["verdict"],
        "code": row["code"],
        "meaning": row["meaning"],
        "figures": "; ".join(filter(None, [row["explanation"], *row["warnings"]])),
        "advice": " ".join(filter(None, [*row["causes"], row["advice"]])),
        "energy_kwh": row["energy_kwh"],
        "on_default_cv": {True: "Y", False: "N", None: None}[row["on_default_cv"]],
    }
