"""A schedule's tables of time bands: a row for some days, and a column for each band."""

import re
from collections.abc import Iterator

from gateway.config.duos import BandRow
from gateway.loaders.grids import Grid
from gateway.rules.duos.time_bands import TIMES

_HEADING = re.compile(r"(super red|red|amber|green|black|yellow) time ?bands?|(period [0-9])\b.*")
_OPENS = {"red": "metered", "black": "unmetered", "super red": "ehv", "period 1": "losses"}
_WHOLE = re.compile("all (day|times|other times|hours)", re.IGNORECASE)


def band_tables(grid: Grid) -> dict[str, list[BandRow]]:
    """Each kind's first table. Two may stand side by side, and the second have no label column."""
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


def _band(grid: Grid, row: int, column: int) -> str | None:
    match = _HEADING.fullmatch(grid.cell(row, column).lower().replace("-", " "))
    return match and (match[1] or match[2])


def _down(grid: Grid, top: int, left: int) -> Iterator[BandRow]:
    """The table turned round: a row for each band, and a column for some days."""
    row = top
    while band := _band(grid, row, left):
        for at in grid.across(top - 1, left + 1).values():
            if _is_times(grid.cell(row, at)):
                yield grid.cell(top - 1, at), band, grid.cell(row, at)
        row += 1


def _is_times(text: str) -> bool:
    return bool(TIMES.search(text) or _WHOLE.match(text))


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
