"""The columns that we add to a user's sheet, which comes back to us once it is mended."""

from collections.abc import Sequence
from itertools import product

from gateway.tabular.values import unguarded

CAUSE_HEADING = "why_left_out"
# A sheet that an earlier release checked has only these.
_FIRST_VERDICT_HEADINGS = ("sheet_row", "verdict", "code", "meaning", "figures", "advice")
VERDICT_HEADINGS = (*_FIRST_VERDICT_HEADINGS, "energy_kwh", "on_default_cv")
# Holds what a row had beyond its headings. The row cannot be read until this cell is blank.
EXTRA_HEADING = "extra_cells"
TOO_MANY_CELLS = "the row has more cells than there are headings"


def added_positions(headings: Sequence[str]) -> set[int]:
    """Where our columns are. A `code` or `advice` that is not among the verdict's is the user's."""
    found = {at for at, cell in enumerate(headings) if cell in (CAUSE_HEADING, EXTRA_HEADING)}
    for start, ours in product(range(len(headings)), (_FIRST_VERDICT_HEADINGS, VERDICT_HEADINGS)):
        end = start + len(ours)
        if tuple(headings[start:end]) == ours:
            found.update(range(start, end))
    return found


def headed_width(headings: Sequence[str]) -> int:
    """How many cells a row has, up to the last that has a heading."""
    return max(at for at, cell in enumerate(headings, 1) if cell.strip())


class OwnColumns:
    """Takes the user's own cells from a sheet's rows, to be written out again."""

    def __init__(self, headings: Sequence[str]) -> None:
        self._added, self._width = added_positions(headings), headed_width(headings)
        self._extra_at = [at for at, cell in enumerate(headings) if cell == EXTRA_HEADING]
        self.headings, _ = self.split(headings[: self._width], None)

    def split(self, row: Sequence[str], fault: str | None) -> tuple[list[str], str]:
        """A row's own cells, and its text for EXTRA_HEADING, given why the row was not taken."""
        extra: list[str] = []
        if fault and TOO_MANY_CELLS in fault:
            extra = [*(row[at] for at in self._extra_at if at < len(row)), *row[self._width :]]
            row = row[: self._width]
        own = [unguarded(cell) for at, cell in enumerate(row) if at not in self._added]
        return own, ",".join(map(unguarded, filter(str.strip, extra)))


def padded(cells: Sequence[str], width: int) -> list[str]:
    """The cells, with blanks after them up to `width`."""
    return [*cells, *[""] * (width - len(cells))]
