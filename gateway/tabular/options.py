"""What the user says of a sheet: which one to read, and what its headings mean."""

import re
import shlex
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

from gateway.errors import UsageError
from gateway.tabular.columns import heading_key
from gateway.tabular.problems import quoted

_SPECIAL_IN_QUOTES = re.compile(r'["$`\\!]')


class DateOrder(StrEnum):
    """Which part comes first in a date such as 03/01/2026."""

    DAY_FIRST = "day-first"
    MONTH_FIRST = "month-first"


class DecimalMark(StrEnum):
    """What comes before a number's decimals."""

    COMMA = "comma"
    POINT = "point"

    @property
    def character(self) -> str:
        return "," if self is DecimalMark.COMMA else "."


@dataclass(frozen=True, kw_only=True)
class SheetOptions:
    """The options `--map`, `--sheet`, `--dates` and `--decimal`."""

    # Each heading and the column that it holds. None has the heading ignored.
    mapped: tuple[tuple[str, str | None], ...] = ()
    sheet: str | None = None
    dates: DateOrder | None = None  # None is day first, unless a daily series suggests otherwise
    decimal: DecimalMark | None = None  # None leaves it to the file's own numbers

    @classmethod
    def parse(
        cls,
        maps: Iterable[str] | None,
        sheet: str | None,
        dates: DateOrder | None = None,
        decimal: DecimalMark | None = None,
    ) -> "SheetOptions":
        """From the text of the options, each map being HEADING=column."""
        pairs, columns = tuple(map(_pair, maps or ())), dict[str, str | None]()
        for heading, column in pairs:
            if columns.setdefault(heading_key(heading), column) != column:
                raise UsageError(f"--map gives the heading {quoted(heading)} two meanings")
        return cls(mapped=pairs, sheet=sheet, dates=dates, decimal=decimal)

    def as_text(self) -> str | None:
        """The options as they would be typed, in a fixed order, or None if there are none."""
        maps = sorted(map_option(heading, column) for heading, column in self.mapped)
        sheet = [] if self.sheet is None else [sheet_option(self.sheet)]
        dates = [f"--dates {self.dates}"] if self.dates else []
        decimal = [f"--decimal {self.decimal}"] if self.decimal else []
        return " ".join([*sheet, *dates, *decimal, *maps]) or None


NO_OPTIONS = SheetOptions()


def map_option(heading: str, column: str | None) -> str:
    """A `--map` that can be pasted into a shell."""
    return "--map " + _argument(f"{' '.join(heading.split())}={column or 'ignore'}")


def sheet_option(name: str) -> str:
    """A `--sheet` that can be pasted into a shell."""
    return f"--sheet {_argument(name)}"


def _argument(text: str) -> str:
    return shlex.quote(text) if _SPECIAL_IN_QUOTES.search(text) else f'"{text}"'


def _pair(text: str) -> tuple[str, str | None]:
    heading, _, column = map(str.strip, text.rpartition("="))
    if not heading:
        raise UsageError(f'--map {quoted(text)} is not like --map "Site Ref=mprn"')
    return heading, None if column.casefold() in ("", "ignore") else column
