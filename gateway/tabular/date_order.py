"""Notices a daily series whose dates were written month first, though each is valid day first."""

from collections.abc import Iterable
from itertools import pairwise

from gateway.models.clock import Day, as_date
from gateway.tabular import dates
from gateway.tabular.notation import Notation
from gateway.tabular.problems import Problems, Warnings

_LONGEST_GAP = 31  # days; a series with a longer one is not daily


class DailySeries:
    """Gathers the dates of one column, and judges their order once all are known."""

    def __init__(self, column: str) -> None:
        self._column = column
        self._lines: dict[str, int] = {}  # each date as written, and its first row

    def add(self, cells: Iterable[str], lines: Iterable[int]) -> None:
        for cell, line in zip(cells, lines, strict=True):
            if written := dates.order_dependent(cell):
                self._lines.setdefault(written, line)

    def check(self, problems: Problems, warnings: Warnings) -> None:
        """Adds a problem if the series is daily only month first.

        The firsts of successive months are an ordinary monthly series, so they only warn.
        """
        try:
            as_read, swapped = self._days(month_first=False), self._days(month_first=True)
        except ValueError:
            return  # a day after the 12th settles the order
        if not _is_daily(swapped) or _successive(swapped) <= _successive(as_read):
            return
        written, line = next(iter(self._lines.items()))
        if all(as_date(day).day == 1 for day in as_read):
            warnings.add(
                f"the dates were read day first, as the 1st of {len(as_read)} months; "
                f"if they are {_span(swapped)}, give --dates month-first"
            )
        else:
            cause = (
                f"the series is daily only if its months come first ({_span(swapped)}); "
                f"day first, it is {len(as_read)} days scattered from {_span(as_read)}. "
                "Give --dates month-first or --dates day-first"
            )
            problems.add(line, self._column, written, cause, spoils_file=True)

    def _days(self, *, month_first: bool) -> list[Day]:
        notation = Notation(None, month_first=month_first)
        return sorted({dates.day(written, notation) for written in self._lines})


def _successive(days: list[Day]) -> int:
    return sum(after - before == 1 for before, after in pairwise(days))


def _is_daily(days: list[Day]) -> bool:
    """Most days follow the one before. Weekends, or a few other days, may be missing."""
    gaps = [after - before for before, after in pairwise(days)]
    return bool(gaps) and max(gaps) <= _LONGEST_GAP and 2 * _successive(days) >= len(gaps)


def _span(days: list[Day]) -> str:
    return f"{as_date(days[0])} to {as_date(days[-1])}"
