"""Dates and times as people and spreadsheets write them.

The day comes before the month, unless the notation says otherwise.
"""

import re
from datetime import UTC, date, datetime, time

from gateway.models.clock import Day, as_day, uk_time
from gateway.tabular.notation import Notation
from gateway.tabular.problems import SpoilsFileError

_MONTHS = (
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
)
_YEAR = r"(?P<year>\d{4}|\d\d)"
_EITHER_ORDER = re.compile(rf"(?P<day>\d\d?)[-/.](?P<month>\d\d?)[-/.]{_YEAR}", re.ASCII)
_DATES = [
    re.compile(pattern, re.ASCII | re.IGNORECASE)
    for pattern in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)(?:\.0+)?",
        rf"(?P<day>\d\d?)(?:st|nd|rd|th)?[-/ ]?(?P<month>[a-z]{{3,9}})[-/, ]*{_YEAR}",
        r"(?P<month>[a-z]{3,9}) (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{4})",
    )
]
_TIME = re.compile(
    r"(?:T|,? )(?P<hour>\d\d?)(?P<rest>:\d\d(?::\d\d(?:\.\d+)?)?)"
    r" ?(?P<half>[AP]M)? ?(?P<offset>Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?$",
    re.ASCII | re.IGNORECASE,
)
_SERIAL = re.compile(r"[2-7]\d{4}(\.0+)?", re.ASCII)
_SERIAL_ZERO = date(1899, 12, 30).toordinal()
_YEARS = range(1900, 2200)


def day(text: str, notation: Notation) -> Day:
    """The date as written. A time after it is checked and dropped."""
    return as_day(written(text, notation))


def moment(text: str, notation: Notation) -> str:
    """ISO text in UTC, which sorts in time order. A time with no offset is UK time."""
    return uk_time(written(text, notation)).astimezone(UTC).isoformat(timespec="seconds")


def written(text: str, notation: Notation) -> datetime:
    """The date and time as written. The result has a zone only if the text has an offset."""
    text = " ".join(text.split())
    if clock := _TIME.search(text):
        return datetime.combine(_date(text[: clock.start()], notation), _time(clock))
    return datetime.combine(_date(text, notation), time())


def order_dependent(text: str) -> str | None:
    """The date that starts a cell, if only the order of day and month gives it its meaning."""
    match = _EITHER_ORDER.match(text.strip())
    return match[0] if match else None


def _date(text: str, notation: Notation) -> date:
    if _SERIAL.fullmatch(text):
        if notation.delimiter is None:
            return date.fromordinal(_SERIAL_ZERO + int(text[:5]))
        raise ValueError("looks like a spreadsheet's day number; format the column as dates")
    match = next(
        filter(None, (pattern.fullmatch(text) for pattern in (_EITHER_ORDER, *_DATES))), None
    )
    if match is None:
        raise ValueError("is not a date; write it as 2026-01-31 or 31/01/2026")
    year, month, of_month = int(match["year"]), _month(match["month"]), int(match["day"])
    if len(match["year"]) == 2:
        year += 2000 if year < 70 else 1900
    if match.re is _EITHER_ORDER and notation.month_first:
        month, of_month = of_month, month
        if of_month <= 12 < month <= 31:
            raise SpoilsFileError("has its day first, but --dates month-first was given")
    elif match.re is _EITHER_ORDER and of_month <= 12 < month <= 31:
        raise SpoilsFileError(
            "has its month first, so the file's other dates cannot be trusted; "
            "if they all have, give --dates month-first"
        )
    if year not in _YEARS:
        raise ValueError(f"is not a date from {_YEARS[0]} to {_YEARS[-1]}")
    try:
        return date(year, month, of_month)
    except ValueError:
        raise ValueError("is not a date in the calendar") from None


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    return next((n for n, name in enumerate(_MONTHS, 1) if name.startswith(text.lower())), 0)


def _time(clock: re.Match[str]) -> time:
    hour = int(clock["hour"])
    if clock["half"] and hour <= 12:
        hour = hour % 12 + (12 if clock["half"].upper() == "PM" else 0)
    offset = clock["offset"] or ""
    try:
        return time.fromisoformat(f"{hour:02}{clock['rest']}{'Z' if offset.isalpha() else offset}")
    except ValueError:
        raise ValueError("has a time of day that does not exist") from None
