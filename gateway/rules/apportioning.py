"""Shares a quantity among days or parties, so that the shares add up exactly."""

from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, pairwise

from gateway.models.clock import Day, Days, days_from
from gateway.models.register import SupplyPoint
from gateway.models.units import Wh, divide


def apportion(total: int, weights: Sequence[int]) -> list[int]:
    """Splits a total in proportion to weights, whose sum must be above zero.

    The shares add up to the total, and each is within one of its exact value.
    """
    whole = sum(weights)
    marks = (divide(total * so_far, whole) for so_far in accumulate(weights, initial=0))
    return [end - start for start, end in pairwise(marks)]


def daily_energy(
    point: SupplyPoint, shape: Callable[[SupplyPoint, Days], list[int]] | None = None
) -> Iterator[tuple[Day, Wh, bool]]:
    """Each gas day that the reads in memory cover, its Wh, and whether that was apportioned.

    A Class 3 or 4 period is shared by `shape`, and any other evenly.
    """
    days: dict[Day, tuple[int, bool]] = {}
    for read in point.reads:
        if read.since is None or read.energy is None:
            continue
        period = days_from(min(read.since + 1, read.day), read.day + 1)
        weights = [1] * len(period)
        if shape and len(period) > 1 and point.terms_on(read.day).supply_class > 2:
            weights = shape(point, period)
        for day, share in zip(period, apportion(read.energy, weights), strict=True):
            so_far, shared = days.get(day, (0, False))
            days[day] = so_far + share, shared or len(period) > 1
    return ((day, Wh(wh), apportioned) for day, (wh, apportioned) in days.items())
