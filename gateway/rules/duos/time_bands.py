"""Which band each half hour is in, from a publisher's words for its days and times."""

import re
from collections.abc import Iterator, Sequence
from datetime import date
from functools import cache
from typing import NamedTuple

from gateway.config.duos import BandRow
from gateway.models.clock import Day, as_date
from gateway.models.duos import clock_time, slots_of

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEK = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_TO = r"\s*(?:to|until|[-–—])\s*"
_DATE = rf"(?:\b([0-9]{{1,2}})(?:st|nd|rd|th)?\s*|\b)({'|'.join(_MONTHS)})[a-z]*"
_DATES = re.compile(f"{_DATE}(?:{_TO}{_DATE})?")
_WEEKDAY = rf"\b({'|'.join(_WEEK)})(?:[a-z]*days?|s|rs?)?\b"
_WEEKDAYS = re.compile(f"{_WEEKDAY}(?:{_TO}{_WEEKDAY})?")
_TIME = "([0-9]{1,2})[:.]?([0-9]{2})"
TIMES = re.compile(f"{_TIME}{_TO}{_TIME}")
_HOLIDAYS = re.compile(r"inc[a-z.]* (?:bank|public) holidays?")
_FILLER = re.compile(
    r"\b(?:all|year|round|days?|every|and|plus|inc[a-z]*|the|from|of|months?|only|winter|summer)\b|\W"
)
_LEAP_YEAR = [as_date(date(2024, 1, 1).toordinal() + n).timetuple()[1:3] for n in range(366)]

OTHER_TIMES = "green"  # the band of a half hour that no other claims


class _Window(NamedTuple):
    band: str
    weekdays: frozenset[int]
    dates: frozenset[tuple[int, ...]]
    half_hours: frozenset[int]
    remainder: bool


def _round_from(first: int, last: int, size: int) -> list[int]:
    return [(first + step) % size for step in range((last - first) % size + 1)]


def _dates(text: str) -> set[tuple[int, ...]]:
    found: set[tuple[int, ...]] = set()
    for day, month, last_day, last_month in _DATES.findall(text):
        months = _MONTHS.index(month) + 1, _MONTHS.index(last_month or month) + 1
        end = max(entry for entry in _LEAP_YEAR if entry[0] == months[1])
        end = (months[1], int((last_day if last_month else day) or end[1]))
        places = _LEAP_YEAR.index((months[0], int(day or 1))), _LEAP_YEAR.index(end)
        found.update(_LEAP_YEAR[at] for at in _round_from(*places, 366))
    return found


def _days(words: str) -> tuple[frozenset[int], frozenset[tuple[int, ...]]]:
    text = _HOLIDAYS.sub(" ", " ".join(words.lower().split()))
    text = re.sub(r"week ?ends?", "sat-sun", re.sub(r"week ?days?", "mon-fri", text))
    included, *excluded = re.split(r"\bex(?:cl|cept)[a-z.]*", text)
    unread = _FILLER.sub("", _WEEKDAYS.sub(" ", _DATES.sub(" ", included)))
    if unread := unread + _FILLER.sub("", _DATES.sub(" ", " ".join(excluded))):
        raise ValueError(f"the days {words!r} cannot be read, because of {unread!r}")
    weekdays = {
        day
        for first, last in _WEEKDAYS.findall(included)
        for day in _round_from(_WEEK.index(first), _WEEK.index(last or first), 7)
    }
    dates = (_dates(included) or set(_LEAP_YEAR)) - _dates(" ".join(excluded))
    return frozenset(weekdays or range(7)), frozenset(dates)


def _half_hours(words: str, *, exact: bool) -> Iterator[int]:
    text = words.lower()
    if re.fullmatch(r"all (day|times|other times|hours)\W*", text):
        yield from range(48)
        return
    if re.sub(r"and|hrs|hours|\W", "", TIMES.sub(" ", text)):
        raise ValueError(f"the times {words!r} cannot be read")
    for found in TIMES.findall(text):
        start, end = (int(found[at]) * 60 + int(found[at + 1]) for at in (0, 2))
        end += end % 30 == 29  # as in 23:59
        if max(start, end) > 1440 or (exact and (start % 30 or end % 30)):
            raise ValueError(f"the times {words!r} are not whole half hours")
        yield from _round_from(start // 30 % 48, (end - 1) // 30 % 48, 48)


class TimeBands:
    """Raises ValueError if the words cannot be read. Bank holidays are weekdays."""

    def __init__(self, rows: Sequence[BandRow]) -> None:
        self.names = tuple(dict.fromkeys(band for _, band, _ in rows))
        self._windows = []
        for days, band, times in rows:
            remainder = band == OTHER_TIMES or "other" in times.lower()
            hours = frozenset(_half_hours(times, exact=not remainder))
            self._windows.append(_Window(band, *_days(days), hours, remainder))
        self._pattern = cache(self._patterned)
        self.on = cache(self._on)

    def _on(self, day: Day) -> tuple[str | None, ...]:
        """The band of each of a clock day's half hours."""
        when = as_date(day)
        pattern = self._pattern(self._in_force(when.weekday(), (when.month, when.day)))
        moments = map(clock_time, slots_of(day))
        return tuple(pattern[moment.hour * 2 + moment.minute // 30] for moment in moments)

    def _in_force(self, weekday: int, when: tuple[int, ...]) -> tuple[_Window, ...]:
        return tuple(w for w in self._windows if weekday in w.weekdays and when in w.dates)

    @staticmethod
    def _patterned(windows: tuple[_Window, ...]) -> list[str | None]:
        pattern: list[str | None] = [None] * 48
        for window in sorted(windows, key=lambda window: window.remainder):
            for at in window.half_hours:
                if pattern[at] not in (None, window.band) and not window.remainder:
                    raise ValueError(
                        f"{_clock(at)} is in both the {pattern[at]} and the {window.band} band"
                    )
                pattern[at] = pattern[at] or window.band
        return pattern

    def check(self, *, whole: bool) -> None:
        """No half hour is in two bands and, if they should be `whole`, none is in no band."""
        for weekday in range(7):
            for month, day in _LEAP_YEAR:
                pattern = self._pattern(self._in_force(weekday, (month, day)))
                if whole and None in pattern:
                    when = f"{_WEEK[weekday].title()} {day} {_MONTHS[month - 1].title()}"
                    raise ValueError(f"no band covers {_clock(pattern.index(None))} on a {when}")


def _clock(at: int) -> str:
    return f"{at // 2:02}:{at % 2 * 30:02}"
