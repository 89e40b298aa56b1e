"""From a meter's advance to a volume, and from a volume to energy, exactly."""

from bisect import bisect_right
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate

from gateway.models.clock import Day
from gateway.models.register import Device
from gateway.models.units import (
    CONVERSION_PLACES,
    CV_PLACES,
    FACTOR_PLACES,
    VOLUME_PLACES,
    divide,
    scaled,
)

# m³ in one unit of a meter's index. An imperial meter counts hundreds of cubic feet.
_UNIT = {
    "metric": scaled(Decimal(1), VOLUME_PLACES - FACTOR_PLACES),
    "imperial": scaled(Decimal("2.8316846592"), VOLUME_PLACES - FACTOR_PLACES),
}
# 3.6 MJ to the kWh is 36 × 10^-4 MJ to the Wh.
_PER_WH: int = 36 * 10 ** (VOLUME_PLACES + CONVERSION_PLACES + CV_PLACES - 4)


def advance(old: int, new: int, round_the_clock: int, dials: int) -> int:
    """A rollover is never guessed: without its count, the advance is negative."""
    return new - old + round_the_clock * int(10**dials) if round_the_clock else new - old


def volume(units_advanced: int, device: Device) -> int:
    return units_advanced * device.multiplication_factor * _UNIT[device.units]


def energy(volume: int, conversion_factor: int, cv_total: int, days: int) -> int:
    """Wh at the mean CV, which is cv_total ÷ days. This is the only rounding."""
    return divide(volume * conversion_factor * cv_total, _PER_WH * days)


def energy_of_metered_volume(
    metered: Decimal, *, factor: Decimal, conversion_factor: Decimal, cv: Decimal, imperial: bool
) -> int:
    """The same formula for figures with any number of decimals."""
    exact = Fraction(metered) * Fraction(factor) * Fraction(conversion_factor) * Fraction(cv)
    unit = _UNIT["imperial" if imperial else "metric"] * 10**FACTOR_PLACES
    return energy(exact.numerator * unit, 10**CONVERSION_PLACES, 10**CV_PLACES, exact.denominator)


def reading_units(meter: Device) -> int | None:
    """Meter Reading Units: cubic feet to an imperial meter's unit, blank for any metric one."""
    if meter.units == "metric":
        return None
    return 100 * meter.multiplication_factor // int(10**FACTOR_PLACES)


class CalorificValues:
    """Each LDZ's daily values, as running sums so that a long period costs no more."""

    def __init__(self, values_of: Callable[[str], Mapping[Day, int]], default: Decimal) -> None:
        self._values_of = values_of
        self._default = scaled(default, CV_PLACES)
        self._sums: dict[str, tuple[list[Day], list[int]]] = {}

    def total(self, ldz: str, since: Day, day: Day) -> int:
        """The sum over the days after `since`, up to `day`."""
        if ldz not in self._sums:
            values = self._values_of(ldz)
            days = sorted(values)
            excess = (values[day] - self._default for day in days)
            self._sums[ldz] = days, list(accumulate(excess, initial=0))
        days, sums = self._sums[ldz]
        beyond_default = sums[bisect_right(days, day)] - sums[bisect_right(days, since)]
        return self._default * (day - since) + beyond_default
