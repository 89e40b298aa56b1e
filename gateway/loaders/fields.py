"""Parsers of the industry's data items, which several kinds of file share."""

import re
import unicodedata
from decimal import Decimal

from gateway.models.clock import FOREVER, Day
from gateway.models.register import Units
from gateway.models.units import (
    CONVERSION_PLACES,
    FACTOR_PLACES,
    RATIO_PLACES,
    as_factor,
)
from gateway.rules.demand.categories import Euc
from gateway.rules.history.limits import MOST_AQ, MOST_FACTOR, MOST_SOQ
from gateway.tabular import dates
from gateway.tabular.notation import Notation, meanings
from gateway.tabular.values import Number, code

MOST_DIALS = 12

_SPACED_DIGITS = re.compile(r"'?[0-9]+(\s+[0-9]+)*")  # an apostrophe marks a spreadsheet's text
_CLASS = re.compile(r"(?:(?:product |supply )?class|p?c)?[ _-]?0*([1-4])(?:[.,]0+)?", re.IGNORECASE)
_UNITS: dict[Units, re.Pattern[str]] = {
    "metric": re.compile(r"metric|met|m|s?m3|scmh?|cum|cubicmet(re|er)s?"),
    "imperial": re.compile(r"imperial|imp|i|(100)?(ft3|cuft)|scfh?|hcf|cubic(feet|foot|ft)"),
}
# The last day of 9999, as systems write "no end", or a workbook's number for that day.
_NO_END = re.compile(
    r"(31\W?(12|dec|december)\W?9999|9999\W?12\W?31|2958465)([ T][0-9:.]+Z?)?", re.IGNORECASE
)


class _Mprn(Number):
    """A number that may be written in groups, as on a bill."""

    def __call__(self, text: str, notation: Notation) -> int:
        if not text.isdigit() and _SPACED_DIGITS.fullmatch(text):
            text = "".join(filter(str.isdigit, text))
        return super().__call__(text, notation)


class _Reading(Number):
    """A meter's index, which has no fraction."""

    def __call__(self, text: str, notation: Notation) -> int:
        try:
            return super().__call__(text, notation)
        except ValueError as error:
            if not any(0 < value < self.most and value % 1 for value in meanings(text).values()):
                raise
            raise ValueError(
                f"{error}; a reading leaves out the red digits, and any after the decimal point"
            ) from None


mprn = _Mprn(1, 10**10 - 1, unit="(an MPRN has at most 10 digits)")
ldz = code("[A-Z][A-Z0-9]{1,3}", "an LDZ's code, such as SC")
short_code = code("[A-Z0-9]{3}", "a short code of three letters or digits")
dials = Number(1, MOST_DIALS)
reading = _Reading(0, 10**MOST_DIALS - 1)
exit_zone = code("[A-Z]{2,3}[0-9]{0,2}", "an exit zone, such as SC1")
kwh = Number(0, 10**13 - 1, unit="kWh")
aq = Number(1, MOST_AQ, unit="kWh")
soq = Number(1, MOST_SOQ, unit="kWh")
multiplication_factor = Number(Decimal("0.001"), as_factor(MOST_FACTOR), FACTOR_PLACES)
conversion_factor = Number(Decimal("0.000001"), Decimal("999.999999"), CONVERSION_PLACES)


def supply_class(text: str, notation: Notation) -> int:
    """Parses 4, or Class 4."""
    if found := _CLASS.fullmatch(" ".join(text.split())):
        return int(found[1])
    raise ValueError("must be from 1 to 4")


def units(text: str, notation: Notation) -> Units:
    """Parses metric or imperial, or a letter or a unit of volume that stands for one."""
    word = re.sub(r"[\s.^]", "", unicodedata.normalize("NFKC", text)).lower()
    for meaning, spellings in _UNITS.items():
        if spellings.fullmatch(word):
            return meaning
    raise ValueError("must be metric or imperial")


def end_day(text: str, notation: Notation) -> Day | None:
    """Parses a last day. 31/12/9999 is no end, as a blank is."""
    return None if _NO_END.fullmatch(text) else dates.day(text, notation)


def until(text: str, notation: Notation) -> Day:
    """Parses a last day into the day after it, or FOREVER if there is no end."""
    last = end_day(text, notation)
    return FOREVER if last is None else last + 1


def ratio(least: int | Decimal, most: int) -> Number:
    """A parser of a ratio within limits, rounded to RATIO_PLACES."""
    return Number(least, most, RATIO_PLACES, rounded=True)


def euc(text: str, notation: Notation) -> str:
    """Parses an end user category, with or without its LDZ."""
    if found := Euc.parse(text):
        return str(found)
    raise ValueError("must be an end user category, such as SC:E2501BND")


def full_euc(text: str, notation: Notation) -> Euc:
    """Parses an end user category that must name its LDZ."""
    if (found := Euc.parse(text)) and found.ldz:
        return found
    raise ValueError("must be an LDZ and an end user category, such as SC:E2501BND")


def profile(text: str, notation: Notation) -> str:
    """Parses an end user category into the key of its demand profile: its LDZ and category."""
    found = full_euc(text, notation)
    return f"{found.ldz}:{found.category}"


def postcode(text: str, notation: Notation) -> str:
    """Takes any text. A postcode is checked only where an exit zone depends on it."""
    return text
