"""How a file writes its numbers, and what a written number can therefore mean."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from functools import cache

_SCIENTIFIC = re.compile(r"[+-]?[0-9]([.,][0-9]+)?[Ee][+-][0-9]{1,3}")
_FORMULA_ERROR = re.compile(r"#(N/A|NAME\?|(DIV/0|NULL|NUM|REF|SPILL|VALUE)!)")
_LONGEST = 40


@dataclass(frozen=True)
class Notation:
    """A file's delimiter and decimal mark, which decide how an ambiguous number is read."""

    delimiter: str | None  # None in a workbook
    decimal_mark: str | None = None  # only if the file's own numbers show it
    month_first: bool = False  # in a date such as 03/01/2026; only if the user says so
    given_mark: str | None = None  # the decimal mark that the user says it has


def meanings(text: str) -> dict[str, Decimal]:
    """The number under each decimal mark that it fits. 12,000 has two meanings, and 0,29 one."""
    found = {}
    for mark in ".,":
        if len(text) <= _LONGEST and (match := _pattern(mark).fullmatch(text)):
            sign = "-" if match["sign"] in ("-", "−") else ""
            whole = re.sub("[^0-9]", "", match["whole"])
            found[mark] = Decimal(f"{sign}0{whole}.{match['fraction'] or ''}")
    return found


@cache
def _pattern(mark: str) -> re.Pattern[str]:
    thousands = "[" + ("," if mark == "." else ".") + " '\u2019\u00a0\u2009\u202f]"
    return re.compile(
        rf"(?P<sign>[-+−]?)(?=[{mark}]?[0-9])"
        rf"(?P<whole>[0-9]*|[1-9][0-9]{{0,2}}(?:{thousands}[0-9]{{3}})+)"
        rf"(?:[{mark}](?P<fraction>[0-9]*))?"
    )


def decimal_mark_of(numbers: Iterable[str]) -> str | None:
    """The mark on which all the numbers that have only one meaning agree."""
    marks: set[str] = set()
    for text in numbers:
        if not text.isdigit() and len(found := meanings(text.strip())) == 1:
            marks.update(found)
    return marks.pop() if len(marks) == 1 else None


def scientific(text: str) -> Decimal | None:
    """The number, if it is written in scientific notation."""
    return Decimal(text.replace(",", ".")) if _SCIENTIFIC.fullmatch(text) else None


def refuse_spreadsheet_damage(text: str) -> None:
    """Raises ValueError for a formula's error, or for scientific notation."""
    if _FORMULA_ERROR.fullmatch(text):
        raise ValueError("is a spreadsheet's error, where a formula has failed")
    if _SCIENTIFIC.fullmatch(text):
        raise ValueError(
            "a spreadsheet has turned this into scientific notation, which loses digits; "
            "format the column as text and enter the values again"
        )
