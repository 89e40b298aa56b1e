"""Business days and months."""

from calendar import monthrange
from collections.abc import Container
from datetime import date
from functools import cache

from gateway.models.clock import Day, as_date, as_day


@cache
def _bank_holidays() -> Container[date]:
    from holidays import country_holidays  # slow to import

    return country_holidays("GB", subdiv="ENG")  # the same days as in Wales


def is_business_day(day: Day) -> bool:
    """Whether a day is a weekday, and not a bank holiday in England and Wales."""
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
    return as_day(date(year, month + 1, min(given.day, monthrange(year, month + 1)[1])))


@cache
def month_start(day: Day) -> Day:
    """The first day of a day's month."""
    return day - as_date(day).day + 1


def next_first(day: Day) -> Day:
    """The first day of the month after a day's."""
    return add_months(month_start(day), 1)


def gas_year(day: Day) -> int:
    """The gas year that a day is in, numbered by the year of its 1 October."""
    return as_date(day).year - (as_date(day).month < 10)


def gas_year_start(year: int) -> Day:
    """The 1 October on which a gas year starts."""
    return as_day(date(year, 10, 1))


@cache
def formula_year_start(day: Day) -> Day:
    """The latest 1 April up to a day. Networks set their charges for years from then."""
    return as_day(date(as_date(day).year - (as_date(day).month < 4), 4, 1))


@cache
def formula_year_basis(day: Day) -> Day:
    """The 1 December whose AQ and SOQ are charged on in this day's formula year."""
    return add_months(formula_year_start(day), -4)


def latest_start(day: Day, months: int) -> Day:
    """A safe upper bound on the days that are at least this many months before a day.

    Three days are added because months differ in length by that much.
    """
    return add_months(day, -months) + 3
