"""Derives LDZ system charges, from the cost of each pressure tier to a charging function."""

from collections.abc import Mapping, Sequence
from math import exp, log
from statistics import linear_regression
from typing import NamedTuple

from gateway.errors import GatewayError


class Band(NamedTuple):
    """The supply points in one range of AQ."""

    aq_from: int  # kWh a year
    load: float  # kWh on the peak day, or for commodity in a year
    soq: int | None  # of a typical point
    usage: Mapping[str, float]  # the probability that its gas passes through each tier


class Function(NamedTuple):
    """A charging function. Its rates are in pence a year for each kWh of load."""

    small: float
    medium: float
    large: float  # times SOQ to the power
    power: float


class Derivation(NamedTuple):
    """Each step from the tiers' costs to the scaled charging function."""

    utilised: dict[str, float]  # kWh, by tier
    unit_costs: dict[str, float]  # pence
    band_costs: list[dict[str, float]]
    fitted: Function
    r_squared: float
    scale: float
    scaled: Function
    rates: list[float]  # each band's, under the scaled function


def derive(
    costs: Mapping[str, float], bands: Sequence[Band], limits: tuple[int, int], target: float
) -> Derivation:
    """Fits a charging function to the bands' costs, and scales it to raise `target`.

    Costs and the target are in pence. The medium and large bands start at the two `limits`.
    """
    utilised = {tier: sum(band.load * band.usage[tier] for band in bands) for tier in costs}
    if unused := [tier for tier, kwh in utilised.items() if not kwh]:
        raise GatewayError(f"no band uses tier {unused[0]}, so its cost cannot be shared")
    unit = {tier: cost / utilised[tier] for tier, cost in costs.items()}
    by_band = [{tier: unit[tier] * band.usage[tier] for tier in costs} for band in bands]
    groups: tuple[list[tuple[Band, float]], ...] = [], [], []
    for band, own in zip(bands, by_band, strict=True):
        groups[sum(band.aq_from >= limit for limit in limits)].append((band, sum(own.values())))
    if not (groups[0] and groups[1]):
        raise GatewayError(
            f"bands are needed below {limits[0]:,} kWh, and from there to {limits[1]:,}"
        )
    large, power, r_squared = _power_fit(groups[2], limits[1])
    fitted = Function(small=_mean(groups[0]), medium=_mean(groups[1]), large=large, power=power)

    def rate(band: Band) -> float:
        if band.aq_from < limits[1]:
            return fitted.medium if band.aq_from >= limits[0] else fitted.small
        return float(large * (band.soq or 1) ** power)

    scale = target / sum(band.load * rate(band) for band in bands)
    scaled = Function(
        small=fitted.small * scale, medium=fitted.medium * scale, large=large * scale, power=power
    )
    rates = [rate(band) * scale for band in bands]
    return Derivation(
        utilised=utilised,
        unit_costs=unit,
        band_costs=by_band,
        fitted=fitted,
        r_squared=r_squared,
        scale=scale,
        scaled=scaled,
        rates=rates,
    )


def _mean(group: list[tuple[Band, float]]) -> float:
    return sum(band.load * cost for band, cost in group) / sum(band.load for band, _ in group)


def _power_fit(group: list[tuple[Band, float]], limit: int) -> tuple[float, float, float]:
    """Least squares on the logarithms."""
    if not all(band.soq and cost for band, cost in group) or len({b.soq for b, _ in group}) < 2:
        raise GatewayError(
            f"the power function needs two or more bands from {limit:,} kWh, "
            "each with a cost and a typical_soq of its own"
        )
    xs, ys = [log(band.soq or 1) for band, _ in group], [log(cost) for _, cost in group]
    power, constant = linear_regression(xs, ys)
    spread = sum((y - sum(ys) / len(ys)) ** 2 for y in ys)
    missed = sum((y - constant - power * x) ** 2 for x, y in zip(xs, ys, strict=True))
    return exp(constant), power, 1 - missed / spread if spread else 1.0
