"""The scaled integers in which exact quantities are held."""

from decimal import Decimal
from typing import TYPE_CHECKING, NewType, TypeVar

if TYPE_CHECKING:
    from polars import Expr

FACTOR_PLACES = 3  # multiplication factors
CONVERSION_PLACES = 6  # conversion factors
CV_PLACES = 6  # calorific values, MJ/m³
ENERGY_PLACES = 3  # kWh, so the integer is Wh
RATIO_PLACES = 9  # demand factors, load factors and weather
ONE: int = 10**RATIO_PLACES
VOLUME_PLACES = 13  # m³: a factor's three places, and the ten of a hundred cubic feet

# Types of their own, so that mypy sees one passed for another. Arithmetic gives a plain int.
Factor = NewType("Factor", int)  # a multiplication factor, at FACTOR_PLACES
Wh = NewType("Wh", int)
Pence = NewType("Pence", int)

# A whole number, or a column of them. A formula over this type has no branch, so it serves both.
Whole = TypeVar("Whole", int, "Expr")


def scaled(value: Decimal, places: int) -> int:
    """The value in units of its last place. It is never rounded."""
    numerator, denominator = value.as_integer_ratio()
    whole, rest = divmod(numerator * int(10**places), denominator)
    if rest:
        raise ValueError(f"{value} has more than {places} decimal places")
    return whole


def unscaled(value: int, places: int, *, least: int | None = None) -> Decimal:
    """The decimal that a scaled integer stands for, with trailing zeros cut to `least` places."""
    while least is not None and places > least and value % 10 == 0:
        value, places = value // 10, places - 1
    return Decimal(f"{value}e-{places}")


def trimmed(value: Decimal) -> Decimal:
    """Without trailing zeros, and without an exponent in their place."""
    return Decimal(f"{value.normalize():f}")


def as_factor(value: Factor) -> Decimal:
    """A stored multiplication factor as a decimal."""
    return unscaled(value, FACTOR_PLACES)


def as_conversion_factor(value: int) -> Decimal:
    """A stored conversion factor as a decimal."""
    return unscaled(value, CONVERSION_PLACES, least=1)


def as_kwh(energy: Wh) -> Decimal:
    """An energy in kWh, to three places."""
    return unscaled(energy, ENERGY_PLACES)


def as_m3(volume: int) -> Decimal:
    """A stored volume in cubic metres."""
    return unscaled(volume, VOLUME_PLACES, least=3)


def as_gbp(pence: Pence) -> Decimal:
    """An amount in pounds, to two places."""
    return unscaled(pence, 2)


def whole_kwh(energy: Wh) -> int:
    """An energy in whole kWh, truncated towards zero as the files' fields are."""
    return abs(energy) // 1000 * (1 if energy >= 0 else -1)


def divide(numerator: int, denominator: int) -> int:
    """The nearest whole number; a half goes away from zero. The denominator is positive."""
    if numerator < 0:
        return -divide(-numerator, denominator)
    return divide_unsigned(numerator, denominator)


def divide_unsigned(numerator: Whole, denominator: Whole) -> Whole:
    """`divide` for a numerator that is not negative."""
    return (numerator + denominator // 2) // denominator
