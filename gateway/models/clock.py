"""The business clock, in UK time, and days as the store counts them."""

from dataclasses import dataclass
from datetime import date, datetime, time
from zoneinfo import ZoneInfo

UK = ZoneInfo("Europe/London")

# A date's ordinal. Differences are then plain subtraction, in Python and in any database.
Day = int
FOREVER: Day = date.max.toordinal()

_FIVE_O_CLOCK_SINCE = date(2015, 10, 1)


def as_date(day: Day) -> date:
    return date.fromordinal(day)


def gas_day(moment: datetime) -> Day:
    """The gas day that a moment falls in."""
    local = moment.astimezone(UK)
    starts = time(5) if local.date() >= _FIVE_O_CLOCK_SINCE else time(6)
    return local.toordinal() - (local.time() < starts)


def uk_time(moment: datetime) -> datetime:
    """A moment with no offset is on the UK clock already."""
    return moment.replace(tzinfo=UK) if moment.tzinfo is None else moment.astimezone(UK)


@dataclass(frozen=True)
class Clock:
    """The real time, unless it is fixed for a replay."""

    fixed: datetime | None = None

    def now(self) -> datetime:
        return uk_time(self.fixed) if self.fixed else datetime.now(UK)

    def today(self) -> Day:
        return self.now().toordinal()
