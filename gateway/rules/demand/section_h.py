"""Section H of the Uniform Network Code in 2011: estimates are scaled, and the AQ is yearly."""

from collections.abc import Mapping
from datetime import date
from fractions import Fraction
from typing import Literal

from gateway.config.parameters import Parameters
from gateway.models.clock import FOREVER, Day, as_date, as_day
from gateway.models.reference import DemandFactor, Weather
from gateway.models.units import ONE
from gateway.rules.calendar import add_months, gas_year, gas_year_start
from gateway.rules.demand.method import MissingError, Round

SCALED = True
CORRECTION: Literal["wcf", "ewcf"] = "ewcf"


def estimate(factor: DemandFactor, wcf: int | None) -> int:
    """The ALP alone: the weather comes in when the LDZ is scaled."""
    return factor.alp  # 2.2.2


def profiles(
    factors: Mapping[str, DemandFactor],
    aqs: Mapping[str, int],
    weather: Weather | None,
    available: int,
) -> dict[str, int]:
    """Each category's estimate, scaled so that they use up `available` (2.2.1 and 2.5.1)."""
    normal = Fraction(sum(aq * factors[name].alp for name, aq in aqs.items()), 365 * ONE)
    if normal <= 0 or available < 0:
        if available:
            raise MissingError(f"Classes 3 and 4 cannot be scaled to {available:,} kWh")
        return {}
    wcf = (available - normal) / normal
    unscaled = {name: f.alp * (1 + wcf * f.daf / ONE) for name, f in factors.items()}
    total = sum(aq * unscaled[name] for name, aq in aqs.items()) / (365 * ONE)
    if total <= 0 < available:
        raise MissingError("the demand factors give no demand to scale; check their DAF")
    scaling = available / total if available else 0
    return {name: round(profile * scaling) for name, profile in unscaled.items()}


def daf(own: float, ldz: float) -> float:
    """The category's weather sensitivity relative to the LDZ's."""
    return own / ldz  # 2.4.2


def round_on(day: Day, parameters: Parameters) -> Round | None:
    """The yearly calculation, or None before its cut-off in the gas year (3.2.2 and 3.2.5)."""
    year = gas_year(day) + 1
    cutoff = as_day(date(year, *parameters.yearly_aq_cutoff))
    if day < cutoff:
        return None
    monthly, annual = parameters.yearly_aq_monthly_weeks, parameters.yearly_aq_annual_weeks
    return Round(
        effective=gas_year_start(year),
        received_by=FOREVER,
        read_by=cutoff - 1,
        monthly_days=7 * monthly,
        annual_days=7 * annual,
        least_class=3,
        rolling=False,
    )


def opening_read(
    closing: Day, target: Day, before: Day | None, after: Day | None, rules: Parameters
) -> Day:
    """The read before the target if it is recent enough, else the one after (3.2.3, 3.2.4)."""
    years, months = rules.yearly_aq_most_years, rules.yearly_aq_least_months
    if before is not None and before > add_months(target, -12 * years):
        return before
    if after is not None and after < add_months(closing, -months):
        return after
    raise MissingError(
        f"no actual read is within {years} years before {as_date(target)}, or else over {months} "
        f"months before the read of {as_date(closing)}"
    )
