"""An annual quantity from a metered period, and a winter's consumption."""

from datetime import date

from gateway.models.clock import Day, Days, as_date, as_day, days_from
from gateway.models.register import SupplyPoint
from gateway.models.units import ONE, divide
from gateway.rules.apportioning import daily_energy
from gateway.rules.demand.method import MissingError
from gateway.rules.demand.profiles import Demand
from gateway.rules.history.limits import MOST_AQ


def annual_quantity(wh: int, corrected_days: int) -> int:
    """Scales a period's energy to a year's kWh. `corrected_days` is at RATIO_PLACES."""
    if wh < 0:
        raise MissingError(f"the period's energy is negative: {divide(wh, 1000):,} kWh")
    if corrected_days <= 0:
        raise MissingError("the period's demand factors add up to nothing")
    aq = divide(wh * 365 * ONE, 1000 * corrected_days) or 1
    if aq > MOST_AQ:
        raise MissingError(f"an AQ of {aq:,} kWh is not believable")
    return aq


def percentage_change(old_aq: int, new_aq: int) -> int:
    """By how much an AQ has changed, to the nearest whole percent."""
    return divide(100 * (new_aq - old_aq), old_aq)


def last_winter(day: Day) -> Days:
    """The latest December to March that has ended by a day."""
    year = as_date(day + 1).year - (as_date(day + 1).month < 4)
    return days_from(as_day(date(year - 1, 12, 1)), as_day(date(year, 4, 1)))


def winter_kwh(point: SupplyPoint, winter: Days, slack: int, demand: Demand) -> int | None:
    """A winter's kWh, or None without actual reads within `slack` days outside each end."""
    days = [read.day for read in point.reads if read.type == "actual"]
    opened = any(0 < winter[0] - day <= slack for day in days)
    if not (opened and any(0 <= day - winter[-1] <= slack for day in days)):
        return None
    return divide(
        sum(wh for day, wh, _ in daily_energy(point, demand.shape) if day in winter), 1000
    )
