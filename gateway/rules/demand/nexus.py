"""Today's method: the weather corrects each estimate, and the AQ rolls monthly."""

from collections.abc import Mapping
from typing import Literal

from gateway.config.parameters import Parameters
from gateway.models.clock import Day, as_date
from gateway.models.reference import DemandFactor, Weather
from gateway.models.units import ONE, divide
from gateway.rules.calendar import add_months, month_start
from gateway.rules.demand.method import MissingError, Round

SCALED = False
CORRECTION: Literal["wcf", "ewcf"] = "wcf"
_FLOOR = ONE // 100


def estimate(factor: DemandFactor, wcf: int | None) -> int | None:
    """ALP × (1 + DAF × WCF), with the bracket at least 0.01. None without the weather."""
    if wcf is None:
        return None
    return divide(factor.alp * max(_FLOOR * ONE, ONE * ONE + factor.daf * wcf), ONE * ONE)


def profiles(
    factors: Mapping[str, DemandFactor],
    aqs: Mapping[str, int],
    weather: Weather | None,
    available: int,
) -> dict[str, int]:
    """Each category's estimate. They are not scaled, so what is left is unidentified gas."""
    wcf = weather.wcf if weather else None
    if aqs and wcf is None:
        raise MissingError(f"no weather (wcf) is loaded for category {', '.join(sorted(aqs))}")
    found = {category: estimate(factor, wcf) for category, factor in factors.items()}
    return {category: profile for category, profile in found.items() if profile is not None}


def daf(own: float, ldz: float) -> float:
    """The category's own weather sensitivity."""
    return own


def round_on(day: Day, parameters: Parameters) -> Round:
    """This month's calculation, which takes effect on the first of the next."""
    first, days = month_start(day), parameters.aq_target_days
    cutoff = first + parameters.aq_cutoff_day - 1
    return Round(
        effective=add_months(first, 1),
        received_by=cutoff,
        read_by=cutoff,
        monthly_days=days,
        annual_days=days,
        least_class=1,
        rolling=True,
    )


def opening_read(
    closing: Day, target: Day, before: Day | None, after: Day | None, rules: Parameters
) -> Day:
    """The read nearest to the target that makes a period of an allowed length."""
    least, most = rules.aq_least_months, rules.aq_most_months
    if before is not None and before < add_months(closing, -most):
        before = None
    if after is not None and after > add_months(closing, -least):
        after = None
    if before is not None and (after is None or target - before <= after - target):
        return before
    if after is None:
        raise MissingError(
            f"no actual read is {least} to {most} months before the read of {as_date(closing)}"
        )
    return after
