"""Which band each half hour is in, from a publisher's words for its days and times."""

import re
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from gateway.config.duos import BandRow
from gateway.models.clock import Day, as_date
from gateway.models.duos import clock_time, slots_of

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEK = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_TO = r"\s*(?:to|until|till|through|[-\u2010\u2011–—−])\s*"
_DATE = rf"(?:\b([0-9]{{1,2}})(?:st|nd|rd|th)?\s*|\b)({'|'.join(_MONTHS)})[a-z]*"
_DATES = re.compile(f"{_DATE}(?:{_TO}{_DATE})?")
_WEEKDAY = rf"\b({'|'.join(_WEEK)})(?:[a-z]*days?|s|rs?)?\b"
_WEEKDAYS = re.compile(f"{_WEEKDAY}(?:{_TO}{_WEEKDAY})?")
_TIME = "([0-9]{1,2})[:.]?([0-9]{2})"
TIMES = re.compile(f"{_TIME}{_TO}{_TIME}")
WHOLE_DAY = re.compile(
    r"(?:at )?(?:all|any) (?:other |remaining )?(?:day|times?|hours|periods)\b", re.IGNORECASE
)
_HOLIDAYS = re.compile(r"inc[a-z.]* (?:of |all )?(?:bank|public) ?hol[a-z]*")
_EXCEPT = re.compile(r"\bex(?:cl|cept)[a-z.]*")
_PARTS = re.compile(f"(?P<weekdays>{_WEEKDAY})|(?P<season>{_DATE}|all year)")
_FILLER = re.compile(
    r"\b(?:all|year|round|days?|every|and|plus|inc[a-z]*|the|from|of|months?|only|winter|summer"
    r"|between|during|in|on|for|throughout|week)\b|\W"
)
_MonthDay = tuple[int, int]
_LEAP_YEAR = [
    (when.month, when.day) for when in (date(2024, 1, 1) + timedelta(n) for n in range(366))
]

OTHER_TIMES = "green"  # the band of a half hour that no other claims


class _Window(NamedTuple):
    band: str
    weekdays: frozenset[int]
    dates: frozenset[_MonthDay]
    half_hours: frozenset[int]
    remainder: bool  # it takes only the half hours that no other window has


def _wrapping_range(first: int, last: int, size: int) -> list[int]:
    return [(first + step) % size for step in range((last - first) % size + 1)]


def _dates(text: str) -> set[_MonthDay]:
    found: set[_MonthDay] = set()
    for day, month, last_day, last_month in _DATES.findall(text):
        months = _MONTHS.index(month) + 1, _MONTHS.index(last_month or month) + 1
        end = max(entry for entry in _LEAP_YEAR if entry[0] == months[1])
        end = (months[1], int((last_day if last_month else day) or end[1]))
        start = months[0], int(day or 1)
        if start not in _LEAP_YEAR or end not in _LEAP_YEAR:
            raise ValueError(f"the days {text.strip()!r} have a date that is not in the calendar")
        places = _LEAP_YEAR.index(start), _LEAP_YEAR.index(end)
        found.update(_LEAP_YEAR[at] for at in _wrapping_range(*places, 366))
    return found


def _clauses(words: str) -> list[str]:
    """Splits days such as `Weekends all year and weekdays Mar to Oct`, each from its season."""
    text = _HOLIDAYS.sub(" ", " ".join(words.lower().split()))
    text = re.sub(r"week ?ends?", "sat-sun", re.sub(r"week ?days?", "mon-fri", text))
    parts = list(_PARTS.finditer(text))
    kinds = ["weekdays" if part["weekdays"] else "season" for part in parts]
    cuts = [
        parts[at].start()
        for at in range(1, len(parts))
        if kinds[at] == kinds[0] != kinds[at - 1]
        if "weekdays" in kinds[at:]
        if not _EXCEPT.search(text, parts[at - 1].end(), parts[at].start())
    ]
    return [text[start:stop] for start, stop in pairwise([0, *cuts, len(text)])]


def _days(clause: str, words: str) -> tuple[frozenset[int], frozenset[_MonthDay]]:
    included, *excluded = _EXCEPT.split(clause)
    unread = _FILLER.sub("", _WEEKDAYS.sub(" ", _DATES.sub(" ", included)))
    if unread := unread + _FILLER.sub("", _DATES.sub(" ", " ".join(excluded))):
        raise ValueError(f"the days {words!r} cannot be read, because of {unread!r}")
    weekdays = {
        day
        for first, last in _WEEKDAYS.findall(included)
        for day in _wrapping_range(_WEEK.index(first), _WEEK.index(last or first), 7)
    }
    dates = (_dates(included) or set(_LEAP_YEAR)) - _dates(" ".join(excluded))
    return frozenset(weekdays or range(7)), frozenset(dates)


def _half_hours(words: str, *, exact: bool) -> Iterator[int]:
    text = words.lower()
    if WHOLE_DAY.fullmatch(text.strip(" .*")):
        yield from range(48)
        return
    if re.sub(r"and|hrs|hours|\W", "", TIMES.sub(" ", text)):
        raise ValueError(f"the times {words!r} cannot be read")
    for found in TIMES.findall(text):
        start, end = (int(found[at]) * 60 + int(found[at + 1]) for at in (0, 2))
        end += end % 30 == 29  # as in 23:59
        start -= start % 30 == 1  # as in 00:01
        if max(start, end) > 1440 or (exact and (start % 30 or end % 30)):
            raise ValueError(f"the times {words!r} are not whole half hours")
        yield from _wrapping_range(start // 30 % 48, (end - 1) // 30 % 48, 48)


class TimeBands:
    """A table of time bands. `on(day)` gives the band of each of a day's half hours.

    Raises ValueError if the publisher's words cannot be read. Bank holidays count as weekdays.
    """

    def __init__(self, rows: Sequence[BandRow]) -> None:
        self.names = tuple(dict.fromkeys(band for _, band, _ in rows))
        self._windows = []
        for days, band, times in rows:
            remainder = band == OTHER_TIMES or bool(re.search("other|remaining", times.lower()))
            hours = frozenset(_half_hours(times, exact=not remainder))
            self._windows += [
                _Window(
                    band=band, weekdays=weekdays, dates=dates, half_hours=hours, remainder=remainder
                )
                for weekdays, dates in (_days(clause, days) for clause in _clauses(days))
            ]
        self._pattern = cache(self._bands_by_half_hour)
        self.on = cache(self._on)

    def _on(self, day: Day) -> tuple[str | None, ...]:
        """The band of each of a clock day's half hours."""
        when = as_date(day)
        pattern = self._pattern(self._in_force(when.weekday(), (when.month, when.day)))
        moments = map(clock_time, slots_of(day))
        return tuple(pattern[moment.hour * 2 + moment.minute // 30] for moment in moments)

    def _in_force(self, weekday: int, when: _MonthDay) -> tuple[_Window, ...]:
        return tuple(w for w in self._windows if weekday in w.weekdays and when in w.dates)

    @staticmethod
    def _bands_by_half_hour(windows: tuple[_Window, ...]) -> list[str | None]:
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
        """Raises ValueError if a half hour is in two bands or, with `whole`, in none."""
        for weekday in range(7):
            for month, day in _LEAP_YEAR:
                pattern = self._pattern(self._in_force(weekday, (month, day)))
                if whole and None in pattern:
                    when = f"{_WEEK[weekday].title()} {day} {_MONTHS[month - 1].title()}"
                    raise ValueError(f"no band covers {_clock(pattern.index(None))} on a {when}")


def _clock(at: int) -> str:
    return f"{at // 2:02}:{at % 2 * 30:02}"
