"""Parsers of a cell or heading that names a half hour: a time, a date and time, or a number."""

import re
from datetime import UTC, datetime, timedelta
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from gateway.models.clock import UK, Day, as_day
from gateway.tabular import dates
from gateway.tabular.notation import Notation

DAY_MINUTES = 1440
NO_DAY = Day(0)
NO_TIME = "has no time of day; write it as 2026-06-01T00:30+01:00"

_CLOCK = re.compile(
    r"(?:1899-12-3[01] )?(?P<hour>\d\d?)[:_.]?(?P<minute>\d\d)(?::00(?:\.0+)?)? ?(?P<half>[ap]m)?"
    r"(?P<end> ?(?:-|–|to) ?\d\d?:?\d\d(?::\d\d)?)?",
    re.ASCII | re.IGNORECASE,
)
# 24:00 as a workbook holds it: a length of time, or the first day of its calendar.
_WHOLE_DAY = re.compile(r"1 day, 0:00:00|(1900-01-01|1899-12-31)( 00:00:00)?")
_DAY_FRACTION = re.compile(r"0\.\d{3,}|0\.[257]5?|0", re.ASCII)
_PERIOD = re.compile(r"(?:hh|hhp|sp|p|period|id|settlementperiod)?(\d\d?)(?:\.0+)?", re.ASCII)
_EPOCH = re.compile(r"(\d{10})(?:000)?", re.ASCII)
_DAY_END = re.compile(r"(?<=[T ])24:00")


class Kind(IntEnum):
    """How a half hour is named."""

    EXACT = 0  # by a time with an offset, and so held in UTC
    TIME = 1  # by a time in a zone yet to be settled
    PERIOD = 2  # by its number in the day


class Stamp(NamedTuple):
    """A half hour's name. Period 1 is at 0 minutes, period 2 at 30, and so on."""

    kind: Kind
    day: Day
    minutes: int


def time_of_day(text: str) -> int | None:
    """The minutes after midnight, if the text is a time, or a range that starts with one."""
    if _WHOLE_DAY.fullmatch(text):
        return DAY_MINUTES
    if _DAY_FRACTION.fullmatch(text):
        return round(float(text) * DAY_MINUTES)
    if not (clock := _CLOCK.fullmatch(text)) or int(clock["minute"]) > 59:
        return None
    hour = int(clock["hour"])
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"].lower() == "pm" else 0)
    minutes = hour * 60 + int(clock["minute"])
    return DAY_MINUTES if minutes == DAY_MINUTES - 1 else minutes


def period_number(text: str) -> int | None:
    """The number in `7`, `HH07` or `Period 7`."""
    found = _PERIOD.fullmatch(re.sub(r"[\s_]", "", text.lower()))
    return int(found[1]) if found else None


def calendar_day(text: str, notation: Notation) -> Day:
    """A date. One written as an instant, such as 23:00Z in summer, is that instant's UK date."""
    moment = dates.written(text, notation)
    return as_day(moment.astimezone(UK) if moment.tzinfo else moment)


def period(text: str, notation: Notation) -> Stamp:
    """A cell of a column of periods, which some suppliers fill with times."""
    if period_number(text) == 0:
        raise ValueError("must be a period from 1 to 50")
    return half_hour(text, notation)


@lru_cache(40_000)
def half_hour(text: str, notation: Notation) -> Stamp:
    """A stamp that is on the hour or the half hour."""
    found = _stamp(text, notation)
    if found.minutes % 30:
        raise ValueError("is not the start of a half hour, nor its end")
    return found


def any_time(text: str, notation: Notation) -> Stamp | None:
    """A stamp that only serves as a check, and so need not be readable."""
    try:
        return _stamp(text, notation)
    except ValueError:
        return None


@lru_cache(40_000)
def _stamp(text: str, notation: Notation) -> Stamp:
    if number := period_number(text):
        if number > 50:
            raise ValueError("must be a time, or a period from 1 to 50")
        return Stamp(kind=Kind.PERIOD, day=NO_DAY, minutes=(number - 1) * 30)
    if (minutes := time_of_day(text)) is not None:
        if minutes > DAY_MINUTES:
            raise ValueError("is a time of day that does not exist")
        return Stamp(kind=Kind.TIME, day=NO_DAY, minutes=minutes)
    moment = _moment(text, notation)
    if moment.tzinfo:
        moment = moment.astimezone(UTC)
    return Stamp(
        kind=Kind.EXACT if moment.tzinfo else Kind.TIME,
        day=as_day(moment),
        minutes=moment.hour * 60 + moment.minute + bool(moment.second or moment.microsecond),
    )


def _moment(text: str, notation: Notation) -> datetime:
    if epoch := _EPOCH.fullmatch(text):
        return datetime.fromtimestamp(int(epoch[1]), UTC)
    # A workbook gives a true time of midnight as its date alone.
    if notation.delimiter and not re.search("[0-9]:[0-9]", text):
        raise ValueError(NO_TIME)
    text, next_day = _DAY_END.subn("00:00", re.sub(" ?BST$", "+01:00", text))
    return dates.written(text, notation) + timedelta(days=next_day)
