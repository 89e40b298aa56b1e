"""A schedule's title, which gives its publisher, its GSP group and its dates."""

import re
from collections.abc import Sequence
from datetime import date
from pathlib import PurePath
from typing import NamedTuple

from gateway.duos.rules.distributors import gsp_group
from gateway.models.clock import as_date
from gateway.tabular import dates
from gateway.tabular.grids import Grid
from gateway.tabular.problems import Warnings

_YEAR = "[0-9]{4}|[0-9]{2}"
_DATE = (
    r"[0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]{1,2}"
    rf"|[0-9]{{1,2}}[-/.][0-9]{{1,2}}[-/.](?:{_YEAR})"
    rf"|[0-9]{{1,2}} ?(?:st|nd|rd|th)?(?: of)?[-/ ]?[a-z]{{3,9}}[-/, ]*(?:{_YEAR})"
    r"|[a-z]{3,9} (?:[0-9]{1,2}(?:st|nd|rd|th)?,? )?[0-9]{4}"
    r"|[0-9]{5}"  # a formula that joins a date to text leaves the day's number
)
_TITLE = re.compile(
    r"(?P<publisher>.+?)[-–—:,\s]*\b(?:effective|with effect|valid|applicable)"
    r"(?: (?:date|period|between|from|on|as of|as at|the))*[:\s]*"
    rf"(?P<start>{_DATE})\b(?:\s*(?:and|to|until|[-–—])\s*(?P<end>{_DATE})\b)?(?P<rest>.*)",
    re.IGNORECASE,
)
_TITLE_ROWS = 20


class Title(NamedTuple):
    publisher: str  # with the GSP group, as an embedded network has a schedule for each
    start: date
    end: date


def title(main: Grid, others: Sequence[Grid], warnings: Warnings) -> Title:
    """Reads the title of Annex 1, or if it has none that of another sheet."""
    for grid in (main, *others):
        if titled := _find(grid):
            break
    else:
        raise main.fault(None, "it lacks its title, such as 'NAME - Effective from 1 April 2026'")
    row, found = titled
    try:
        start = published_date(found["start"], grid)
    except ValueError as error:
        raise grid.fault(row, f"the title's date {error}") from None
    end = date(start.year + (start.month > 3), 3, 31)
    if found["end"]:
        try:
            given = published_date(found["end"], grid)
        except ValueError:
            given = None
        if given and start < given <= end:
            end = given
        else:
            doubt = f"the title's end, {found['end']}, is not in its charging year: {end} is used"
            warnings.add(grid.fault(row, doubt).cause)
    publisher = found["publisher"]
    group = group_of(main) or gsp_group(PurePath(main.file).name)
    if group and not gsp_group(publisher):
        publisher += f", GSP group {group}"
    return Title(publisher=publisher, start=start, end=end)


def group_of(grid: Grid) -> str | None:
    """The GSP group that a sheet's title or name gives."""
    titled = _find(grid)
    name = re.sub(r"_(?=[A-P]$)", " _", grid.sheet or "")
    return (gsp_group(titled[1][0]) if titled else None) or gsp_group(name)


def published_date(text: str, grid: Grid) -> date:
    """Reads a date. A month alone means its first day. Raises ValueError if it is neither."""
    text = re.sub(r"(?<=[0-9]) (?=(st|nd|rd|th)\b)| of\b", "", text.lower())
    if re.fullmatch(r"[a-z]{3,9} [0-9]{4}", text):
        text = f"1 {text}"
    return as_date(dates.day(text, grid.notation))


def _find(grid: Grid) -> tuple[int, re.Match[str]] | None:
    for row, cells in enumerate(grid.rows[:_TITLE_ROWS]):
        for at in range(len(cells)):
            if found := _TITLE.match(grid.cell(row, at)):
                return row, found
    return None
