"""Tells a calorific value in MJ/m³ from one in another unit, by its size."""

from contextlib import suppress
from decimal import Decimal

from gateway.loaders.loading import Loading
from gateway.models.units import CV_PLACES, unscaled
from gateway.tabular.notation import Notation
from gateway.tabular.values import Number

# From and below, in MJ/m³. Hydrogen's gross CV is 12.1, or 12.75 in a cubic metre at 0 °C.
_NATURAL_GAS = 34, 46
_HYDROGEN = Decimal("11.8"), 13
# From and below what a gas's CV comes to in each other unit, and how to convert it.
_OTHER_UNITS: tuple[tuple[int | Decimal, int | Decimal, str], ...] = (
    (Decimal("0.03"), Decimal("0.05"), "GJ/m³: multiply by 1,000"),
    (Decimal("0.95"), Decimal("1.3"), "MJ/ft³: multiply by 35.3147"),
    (3, 4, "hydrogen's CV in kWh/m³: multiply by 3.6"),
    (Decimal("9.5"), _HYDROGEN[0], "kWh/m³: multiply by 3.6"),
    (900, 1250, "Btu/ft³: multiply by 0.03726"),
    (8_000, 13_000, "kcal/m³ or Wh/m³: multiply by 0.0041868 or 0.0036"),
    (34_000, 46_000, "kJ/m³: divide by 1,000"),
)
_any_size = Number(0, 10**6, CV_PLACES, rounded=True)


class _CalorificValue(Number):
    """A Number whose error names the unit that a value out of range is likely to be in."""

    def __call__(self, text: str, notation: Notation) -> int:
        try:
            return super().__call__(text, notation)
        except ValueError as error:
            unit = None
            with suppress(ValueError):
                unit = _likely_unit(_any_size(text, notation))
            raise ValueError(f"{error}; it looks like {unit}" if unit else str(error)) from None


cv = _CalorificValue(5, 60, CV_PLACES, "MJ/m³")


def _likely_unit(value: int) -> str | None:
    size = unscaled(value, CV_PLACES)
    return next((unit for least, limit, unit in _OTHER_UNITS if least <= size < limit), None)


def check(loading: Loading, value: int, line: int, column: str, *, excluded: bool = False) -> None:
    """Refuses a CV that is likely to be in another unit, and warns of any other unusual one.

    An excluded entry point may pass any gas and sets no LDZ's CV, so it is never refused.
    """
    size = unscaled(value, CV_PLACES, least=1)
    if _NATURAL_GAS[0] <= size < _NATURAL_GAS[1]:
        return
    unit = _likely_unit(value)
    if unit and not excluded:
        loading.problems.add(line, column, size, f"must be in MJ/m³, but looks like {unit}")
    elif unit:
        loading.warnings.count(f"the CV was taken as MJ/m³, but looks like {unit}", line, str(size))
    elif not excluded:
        subject = "the CV is not that of natural gas, which is near 39.5 MJ/m³"
        if _HYDROGEN[0] <= size < _HYDROGEN[1]:
            subject = "the CV was taken as hydrogen's in MJ/m³; if it is in kWh/m³, multiply by 3.6"
        loading.warnings.count(subject, line, str(size))
