"""Business days and months."""

from calendar import monthrange
from collections.abc import Container
from datetime import date
from functools import cache

from gateway.models.clock import Day, as_date


@cache
def _bank_holidays() -> Container[date]:
    from holidays import country_holidays  # slow to import

    return country_holidays("GB", subdiv="ENG")  # the same days as in Wales


def is_business_day(day: Day) -> bool:
    return as_date(day).weekday() < 5 and as_date(day) not in _bank_holidays()


@cache
def add_business_days(day: Day, count: int) -> Day:
    """The count-th business day after a day, or before it if the count is negative."""
    step = 1 if count > 0 else -1
    for _ in range(abs(count)):
        day += step
        while not is_business_day(day):
            day += step
    return day


@cache
def add_months(day: Day, count: int) -> Day:
    """The same day of another month, or that month's last."""
    given = as_date(day)
    year, month = divmod(given.year * 12 + given.month - 1 + count, 12)
    return date(year, month + 1, min(given.day, monthrange(year, month + 1)[1])).toordinal()


@cache
def month_start(day: Day) -> Day:
    return day - as_date(day).day + 1


def gas_year(day: Day) -> int:
    """A gas year is named for the October in which it starts."""
    return as_date(day).year - (as_date(day).month < 10)


def gas_year_start(year: int) -> Day:
    return date(year, 10, 1).toordinal()


@cache
def formula_year_start(day: Day) -> Day:
    """Networks set their charges for years from 1 April."""
    return date(as_date(day).year - (as_date(day).month < 4), 4, 1).toordinal()


@cache
def formula_year_basis(day: Day) -> Day:
    """The 1 December whose AQ and SOQ are charged on in this day's formula year."""
    return add_months(formula_year_start(day), -4)


def latest_start(day: Day, months: int) -> Day:
    """No later start can be this many months old on the day. Months differ by three days."""
    return add_months(day, -months) + 3
