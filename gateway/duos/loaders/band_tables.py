"""A schedule's tables of time bands: a row for some days, and a column for each band."""

import re
from collections.abc import Iterator

from gateway.config.duos import BandRow
from gateway.duos.loaders.cells import cell_name
from gateway.duos.rules.time_bands import TIMES, WHOLE_DAY, TimeBands
from gateway.tabular.grids import Grid

_HEADING = re.compile(
    r"(?:(super) ?)?(red|amber|green|black|yellow) ?(?:time ?)?(?:bands?|periods?)(?: ?[(*].*)?"
    r"|period ?([0-9])\b.*"
)
_OPENS = {"red": "metered", "black": "unmetered", "super red": "ehv", "period 1": "losses"}


def band_tables(grid: Grid) -> dict[str, list[BandRow]]:
    """Finds the sheet's first table of each kind: metered, unmetered, ehv or losses.

    Two tables may stand side by side, and the second may have no column of labels.
    """
    found: dict[str, list[BandRow]] = {}
    for row, cells in enumerate(grid.rows[:100]):
        headings = {at: band for at in range(len(cells)) if (band := _band(grid, row, at))}
        starts = [at for at, band in headings.items() if band in _OPENS]
        for at in [
            at for at in starts if _band(grid, row + 1, at) or _is_times(grid.cell(row, at + 1))
        ]:
            found.setdefault(_OPENS[headings[at]], list(_down(grid, row, at)))
            starts.remove(at)
        starts = [
            at for n, at in enumerate(starts) if not n or headings[at] != headings[starts[n - 1]]
        ]
        left = 0
        for start, stop in zip(starts, [*starts[1:], len(cells) + 5], strict=False):
            own = {at: band for at, band in headings.items() if start <= at < stop}
            found.setdefault(_OPENS[headings[start]], _rows(grid, row, left, own, stop))
            left = max(own) + 1
    return found


def check_bands(grid: Grid, kind: str, rows: list[BandRow]) -> None:
    """Raises BadFileError if the rows cannot be read, overlap, or leave a half hour out."""
    for days, band, times in rows:
        for words, trial in ((days, (days, band, "all day")), (times, ("", band, times))):
            try:
                TimeBands([trial])
            except ValueError as error:
                row, column = next(
                    (row, at)
                    for row, cells in enumerate(grid.rows)
                    for at in range(len(cells))
                    if grid.cell(row, at) == words
                )
                raise grid.fault(row, f"{cell_name(row, column)}: {error}") from None
    try:
        TimeBands(rows).check(whole=kind != "ehv")
    except ValueError as error:
        raise grid.fault(None, f"the time bands for {kind}: {error}") from None


def _band(grid: Grid, row: int, column: int) -> str | None:
    match = _HEADING.fullmatch(grid.cell(row, column).lower().replace("-", " "))
    if match is None:
        return None
    return f"period {match[3]}" if match[3] else " ".join(filter(None, (match[1], match[2])))


def _down(grid: Grid, top: int, left: int) -> Iterator[BandRow]:
    """Reads a transposed table, which has a row for each band and a column for each set of days."""
    row = top
    while band := _band(grid, row, left):
        for at in grid.across(top - 1, left + 1).values():
            if _is_times(grid.cell(row, at)):
                yield grid.cell(top - 1, at), band, grid.cell(row, at)
        row += 1


def _is_times(text: str) -> bool:
    return bool(TIMES.search(text) or WHOLE_DAY.match(text))


def _rows(grid: Grid, top: int, left: int, headings: dict[int, str], stop: int) -> list[BandRow]:
    found, days, first = [], "", min(headings)
    for row in range(top + 1, min(top + 30, len(grid.rows))):
        labels = [grid.cell(row, at) for at in range(left, first)]
        label = next((text for text in reversed(labels) if text and not _is_times(text)), "")
        if label.lower().startswith(("note", "all the above")) or "charge" in "".join(
            grid.rows[row]
        ):
            break
        days = label or days  # a merged label has its text in its first row
        for at in range(first, stop):
            text = grid.cell(row, at)
            # Under a heading, anything with a figure is meant as times, and must be readable.
            if _is_times(text) or (at in headings and days and re.search("[1-9]", text)):
                found.append((days, headings[max(own for own in headings if own <= at)], text))
    return found
