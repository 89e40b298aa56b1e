"""An annual quantity from a metered period, and the category and SOQ that follow from it."""

from datetime import date
from functools import cache

from gateway.models.clock import Day, as_date
from gateway.models.register import SupplyPoint
from gateway.models.units import ONE, divide
from gateway.rules.apportioning import daily_energy
from gateway.rules.calendar import gas_year
from gateway.rules.demand.categories import Categories, Euc, whole_soq
from gateway.rules.demand.method import MissingError
from gateway.rules.demand.profiles import Demand

_MOST_AQ = 10**13 - 1


def annual_quantity(wh: int, corrected_days: int) -> int:
    if wh < 0:
        raise MissingError(f"the period's energy is negative: {divide(wh, 1000):,} kWh")
    if corrected_days <= 0:
        raise MissingError("the period's demand factors add up to nothing")
    aq = divide(wh * 365 * ONE, 1000 * corrected_days) or 1
    if aq > _MOST_AQ:
        raise MissingError(f"an AQ of {aq:,} kWh is not believable")
    return aq


def capacity(
    categories: Categories, ldz: str, category: str, aq: int, was: tuple[int, int | None], day: Day
) -> tuple[str, int | None]:
    """The EUC and the SOQ. With no load factor loaded, a held SOQ keeps its ratio to the AQ."""
    if found := categories.load_factor(ldz, category, day):
        return _code(ldz, found[0].category, day), whole_soq(aq, found[1])
    old_aq, old_soq = was
    return _code(ldz, category, day), old_soq and (divide(old_soq * aq, old_aq) or 1)


@cache
def _code(ldz: str, category: str, day: Day) -> str:
    return str(Euc(ldz, gas_year(day), category))


def last_winter(day: Day) -> range:
    """The latest December to March that has ended by a day."""
    year = as_date(day + 1).year - (as_date(day + 1).month < 4)
    return range(date(year - 1, 12, 1).toordinal(), date(year, 4, 1).toordinal())


def winter_kwh(point: SupplyPoint, winter: range, slack: int, demand: Demand) -> int | None:
    """None unless there are actual reads within `slack` days outside each end."""
    days = [read.day for read in point.reads if read.type == "actual"]
    opened = any(0 < winter[0] - day <= slack for day in days)
    if not (opened and any(0 <= day - winter[-1] <= slack for day in days)):
        return None
    return divide(
        sum(wh for day, wh, _ in daily_energy(point, demand.shape) if day in winter), 1000
    )
