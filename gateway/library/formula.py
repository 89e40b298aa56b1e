"""The energy formula, on figures as a caller holds them."""

from decimal import Decimal, InvalidOperation

from gateway.config.parameters import Parameters
from gateway.errors import UsageError
from gateway.models.units import as_kwh
from gateway.rules.metering.energy import energy_of_metered_volume

Figure = Decimal | int | str | float

_MOST_DIGITS = 15  # before the point, as `gateway energy` allows
_MOST_DECIMALS = 100


def energy(
    volume: Figure,
    *,
    cv: Figure,
    factor: Figure = 1,
    conversion_factor: Figure | None = None,
    imperial: bool = False,
) -> Decimal:
    """A metered volume in kWh, to three places: volume × factor × conversion factor × CV ÷ 3.6.

    `volume` is in m³, or with `imperial` in hundreds of cubic feet. `cv` is in MJ/m³. `factor` is
    the meter's multiplication factor. `conversion_factor` defaults to the standard 1.02264.
    A float is taken as it prints, so 39.5 is exactly that.
    """
    if imperial not in (True, False):
        raise UsageError(f"imperial must be True or False, not {imperial!r}")
    if conversion_factor is None:
        conversion_factor = Parameters().standard_conversion_factor
    wh = energy_of_metered_volume(
        _exact("volume", volume, zero_allowed=True),
        factor=_exact("factor", factor),
        conversion_factor=_exact("conversion_factor", conversion_factor),
        cv=_exact("cv", cv),
        imperial=imperial,
    )
    return as_kwh(wh)


def _exact(name: str, figure: Figure, *, zero_allowed: bool = False) -> Decimal:
    try:
        number = Decimal(str(figure))
    except InvalidOperation:
        number = Decimal("NaN")
    if (
        not number.is_finite()
        or number < 0
        or not -_MOST_DECIMALS < number.adjusted() < _MOST_DIGITS
    ):
        raise UsageError(f"{name} {figure!r} is not a positive number like 39.5")
    if not (number or zero_allowed):
        raise UsageError(f"{name} must be above zero")
    return number
