"""The business clock, in UK time, and days as the store counts them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import TYPE_CHECKING, cast, overload
from zoneinfo import ZoneInfo

UK = ZoneInfo("Europe/London")

# A date's ordinal, so that differences are plain subtraction, in Python and in any database.
# To mypy it is a type of its own, which survives adding days. At run time it is a plain int.
if TYPE_CHECKING:

    class Day(int):
        def __add__(self, days: int, /) -> "Day": ...

        @overload
        def __sub__(self, other: "Day", /) -> int: ...  # type: ignore[overload-overlap]
        @overload
        def __sub__(self, days: int, /) -> "Day": ...
        def __sub__(self, other: int, /) -> int: ...

    class Days(Sequence[Day]):
        """Consecutive days, as `days_from` gives them. At run time it is a plain range."""

        start: Day
        stop: Day  # the day after the last

        @overload
        def __getitem__(self, index: int, /) -> Day: ...
        @overload
        def __getitem__(self, index: slice, /) -> "Days": ...
        def __getitem__(self, index: int | slice, /) -> "Day | Days": ...
        def __len__(self) -> int: ...

else:
    Day = int
    Days = range

EARLIEST = Day(0)  # before every real date
FOREVER = Day(date.max.toordinal())

_FIVE_O_CLOCK_SINCE = date(2015, 10, 1)


def as_date(day: Day) -> date:
    """The calendar date of a day."""
    return date.fromordinal(day)


def as_day(when: date) -> Day:
    """The day of a calendar date."""
    return Day(when.toordinal())


def days_from(first: Day, until: Day) -> Days:
    """The days from `first` up to, but not including, `until`."""
    return cast("Days", range(first, until))


def gas_day(moment: datetime) -> Day:
    """The gas day that a moment falls in."""
    local = moment.astimezone(UK)
    starts = time(5) if local.date() >= _FIVE_O_CLOCK_SINCE else time(6)
    return as_day(local) - (local.time() < starts)


def uk_time(moment: datetime) -> datetime:
    """The moment in UK time. One with no offset is taken to be in UK time already."""
    return moment.replace(tzinfo=UK) if moment.tzinfo is None else moment.astimezone(UK)


@dataclass(frozen=True)
class Clock:
    """The real time, unless it is fixed for a replay."""

    fixed: datetime | None = None

    def now(self) -> datetime:
        """The present moment, in UK time."""
        return uk_time(self.fixed) if self.fixed else datetime.now(UK)

    def today(self) -> Day:
        """The calendar day in the UK, which is not the gas day before 05:00."""
        return as_day(self.now())
