import re
from decimal import Decimal
from typing import Annotated

import typer

from gateway.cli.common import JsonOption, print_json, say
from gateway.errors import UsageError


def energy(
    volume: Annotated[
        str,
        typer.Option(
            metavar="V",
            help="How far the meter has advanced: in m³, or with --imperial in hundreds of cubic "
            "feet.",
        ),
    ],
    cv: Annotated[
        str, typer.Option("--cv", metavar="CV", help="The gas's calorific value (CV), in MJ/m³.")
    ],
    factor: Annotated[
        str,
        typer.Option(
            metavar="F", help="The meter's multiplication factor. A hydrogen meter's is about 0.29."
        ),
    ] = "1",
    conversion_factor: Annotated[
        str | None,
        typer.Option(
            metavar="F",
            help="The factor that allows for temperature and pressure. Default: 1.02264.",
        ),
    ] = None,
    imperial: Annotated[
        bool, typer.Option("--imperial", help="The meter counts hundreds of cubic feet.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Turn a metered volume of gas into energy, in kWh.

    Needs no home.

    Example:
      gateway energy --volume 100 --cv 39.5
    """
    from gateway.config.parameters import Parameters
    from gateway.models.units import as_kwh, whole_kwh
    from gateway.rules.metering.energy import energy_of_metered_volume

    conversion = conversion_factor or str(Parameters().standard_conversion_factor)
    wh = energy_of_metered_volume(
        _number("--volume", volume, zero_allowed=True),
        factor=_number("--factor", factor),
        conversion_factor=_number("--conversion-factor", conversion),
        cv=_number("--cv", cv),
        imperial=imperial,
    )
    if as_json:
        print_json({"energy_kwh": as_kwh(wh), "whole_kwh": whole_kwh(wh)})
        return
    metered = f"{volume} hundred ft³ × 2.8316846592" if imperial else f"{volume} m³"
    say(f"{metered} × factor {factor} × conversion {conversion} × CV {cv} ÷ 3.6")
    say(f"= {as_kwh(wh):,} kWh ({whole_kwh(wh):,} in a whole-kWh field)", style="bold")


def _number(option: str, text: str, *, zero_allowed: bool = False) -> Decimal:
    if not re.fullmatch(r"[0-9]{1,15}(\.[0-9]*)?|\.[0-9]+", text):
        raise UsageError(f"{option} {text!r} is not a positive number like 39.5")
    if not zero_allowed and not Decimal(text):
        raise UsageError(f"{option} must be above zero")
    return Decimal(text)
