"""From a meter's advance to a volume, and from a volume to energy, exactly."""

from bisect import bisect_right
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate

from gateway.models.clock import Day
from gateway.models.register import Units
from gateway.models.units import (
    CONVERSION_PLACES,
    CV_PLACES,
    FACTOR_PLACES,
    VOLUME_PLACES,
    Factor,
    Wh,
    Whole,
    divide,
    scaled,
)

# m³ in one unit of a meter's index. An imperial meter counts hundreds of cubic feet.
UNIT_VOLUMES = {
    "metric": scaled(Decimal(1), VOLUME_PLACES - FACTOR_PLACES),
    "imperial": scaled(Decimal("2.8316846592"), VOLUME_PLACES - FACTOR_PLACES),
}
# 3.6 MJ to the kWh is 36 × 10^-4 MJ to the Wh.
_PER_WH: int = 36 * 10 ** (VOLUME_PLACES + CONVERSION_PLACES + CV_PLACES - 4)


def advance(old: int, new: int, round_the_clock: int, dials: int) -> int:
    """How far an index has moved. Without its count, a rollover is negative: it is not guessed."""
    return advance_with(old, new, round_the_clock, 10**dials)


def advance_with(old: Whole, new: Whole, round_the_clock: Whole, one_turn: Whole) -> Whole:
    """`advance`, given how far the index moves in going once round the clock."""
    return new - old + round_the_clock * one_turn


def volume(advanced: int, multiplication_factor: Factor, units: Units) -> int:
    """An advance in m³, at VOLUME_PLACES."""
    return volume_in(advanced, multiplication_factor, UNIT_VOLUMES[units])


def volume_in(advanced: Whole, multiplication_factor: Whole, unit_volume: Whole) -> Whole:
    """`volume`, given one of UNIT_VOLUMES."""
    return advanced * multiplication_factor * unit_volume


def energy(volume: int, conversion_factor: int, cv_total: int, days: int) -> Wh:
    """Wh at the mean CV, which is cv_total ÷ days. This is the only rounding."""
    return Wh(divide(*exact_energy(volume, conversion_factor, cv_total, days)))


def exact_energy(
    volume: Whole, conversion_factor: Whole, cv_total: Whole, days: Whole
) -> tuple[Whole, Whole]:
    """`energy` before it is rounded, as a numerator and a denominator."""
    return volume * (conversion_factor * cv_total), days * _PER_WH


def converted_volume(wh: Fraction, cv_total: int, days: int) -> Fraction:
    """The formula backwards: the volume times the conversion factor that gives this energy."""
    return wh * _PER_WH * days / cv_total


def energy_of_metered_volume(
    metered: Decimal, *, factor: Decimal, conversion_factor: Decimal, cv: Decimal, imperial: bool
) -> Wh:
    """The same formula for figures with any number of decimals."""
    exact = Fraction(metered) * Fraction(factor) * Fraction(conversion_factor) * Fraction(cv)
    unit = UNIT_VOLUMES["imperial" if imperial else "metric"] * 10**FACTOR_PLACES
    return energy(exact.numerator * unit, 10**CONVERSION_PLACES, 10**CV_PLACES, exact.denominator)


def reading_units(units: Units, multiplication_factor: Factor) -> int | None:
    """Meter Reading Units: cubic feet to an imperial meter's unit, blank for any metric one."""
    if units == "metric":
        return None
    return 100 * multiplication_factor // int(10**FACTOR_PLACES)


class _RunningSum(dict[Day, int]):
    """The sum of an LDZ's values up to each day, worked out when it is first asked for."""

    def __init__(self, values: Mapping[Day, int], default: int) -> None:
        self._default = default
        self._days = sorted(values)
        self._excess = list(accumulate((values[day] - default for day in self._days), initial=0))

    def __missing__(self, day: Day) -> int:
        self[day] = self._default * day + self._excess[bisect_right(self._days, day)]
        return self[day]


class CalorificValues:
    """Each LDZ's daily values, as running sums so that a long period costs no more."""

    def __init__(self, values_of: Callable[[str], Mapping[Day, int]], default: Decimal) -> None:
        self._values_of = values_of
        self._default = scaled(default, CV_PLACES)
        self._sums: dict[str, _RunningSum] = {}

    def total(self, ldz: str, since: Day, day: Day) -> int:
        """The sum of an LDZ's calorific values over the days after `since`, up to `day`."""
        sums = self.running_sums(ldz)
        return sums[day] - sums[since]

    def running_sums(self, ldz: str) -> Mapping[Day, int]:
        """For any day, the sum of an LDZ's values up to it."""
        if ldz not in self._sums:
            self._sums[ldz] = _RunningSum(self._values_of(ldz), self._default)
        return self._sums[ldz]
