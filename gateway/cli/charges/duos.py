"""`gateway charges duos`, and the other electricity commands. None needs a home."""

from datetime import datetime
from decimal import Decimal
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from gateway.cli.common import (
    JsonOption,
    day_option,
    decimal_option,
    options,
    print_json,
    print_rows,
    say,
    say_warnings,
)
from gateway.cli.files.spec import open_catalogue
from gateway.cli.sheet_options import DatesOption, DecimalOption, MapOption, SheetOption
from gateway.duos.loaders.half_hourly.conventions import Conventions, Times, Unit, Zone
from gateway.errors import GatewayError, UsageError
from gateway.models.clock import Days, as_day, days_from
from gateway.tabular.options import SheetOptions

First = Annotated[datetime, day_option("--from", "The first day to bill.")]
Last = Annotated[datetime, day_option("--to", "The last day to bill.")]
Workbooks = Annotated[
    list[Path] | None,
    typer.Option(
        "--schedule",
        metavar="WORKBOOK",
        help="A distributor's schedule of charges, or `shipped` for the one that comes with "
        "the gateway. Repeat it for each year.",
    ),
]
Distributor = Annotated[
    str,
    typer.Option(
        metavar="NAME",
        help="If several schedules fit: part of the name of the publisher to choose.",
    ),
]
_LINES = {
    "name": "Charge",
    "from": "From",
    "to": "To",
    "quantity": ">Quantity",
    "unit": "Unit",
    "rate": ">Pence",
    "amount_gbp": ">£",
}


class Voltage(StrEnum):
    LV = "lv"
    HV = "hv"
    EHV = "ehv"


def _days(first: datetime, last: datetime) -> Days:
    if not 1990 <= first.year <= last.year < 2200 or last < first:
        raise UsageError("--to cannot be before --from, and both must be from 1990 to 2199")
    return days_from(as_day(first), as_day(last) + 1)


def duos(
    context: typer.Context,
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            exists=True,
            dir_okay=False,
            help="The half-hourly data: a D0036, D0275 or D0379 flat file, a CSV file or a "
            "workbook.",
        ),
    ],
    first: First,
    last: Last,
    llfc: Annotated[
        str,
        typer.Option(
            metavar="X", help="The tariff's line loss factor class (LLFC), or its DUoS tariff id."
        ),
    ] = "",
    tariff: Annotated[
        str, typer.Option(metavar="NAME", help="The tariff's name, in place of --llfc.")
    ] = "",
    mic: Annotated[
        Decimal | None, decimal_option("KVA", "The maximum import capacity, in kVA.")
    ] = None,
    export_llfc: Annotated[
        str, typer.Option(metavar="X", help="The export tariff's LLFC, to bill export as well.")
    ] = "",
    export_tariff: Annotated[
        str,
        typer.Option(metavar="NAME", help="The export tariff's name, in place of --export-llfc."),
    ] = "",
    mec: Annotated[
        Decimal | None, decimal_option("KVA", "The maximum export capacity, in kVA.")
    ] = None,
    schedule: Workbooks = None,
    distributor: Distributor = "",
    mpan: Annotated[
        list[int] | None,
        typer.Option(
            metavar="N",
            help="Bill only this meter point administration number (MPAN). Repeat it for more. "
            "It also gives the MPAN of a sheet that has none.",
        ),
    ] = None,
    loss_factor: Annotated[
        Decimal | None,
        decimal_option(
            "F", "A loss factor to use in place of the schedule's. It changes no charge."
        ),
    ] = None,
    allow_gaps: Annotated[
        bool, typer.Option("--allow-gaps", help="Bill even if some half hours are missing.")
    ] = False,
    time_zone: Annotated[
        Zone | None,
        typer.Option(
            case_sensitive=False,
            help="The zone of a sheet's times, if it does not say. Default: UK clock time.",
        ),
    ] = None,
    times: Annotated[
        Times | None,
        typer.Option(
            case_sensitive=False,
            help="Whether a sheet's time is the start or the end of its half hour, if it does "
            "not say. Default: start.",
        ),
    ] = None,
    unit: Annotated[
        Unit | None,
        typer.Option(
            case_sensitive=False,
            help="The unit of a sheet's values, if it does not say. Default: kWh.",
        ),
    ] = None,
    maps: MapOption = None,
    sheet_name: SheetOption = None,
    date_order: DatesOption = None,
    decimal_mark: DecimalOption = None,
    as_json: JsonOption = False,
) -> None:
    """Bill one electricity connection from its half-hourly data.

    These are the distribution use of system (DUoS) charges. Name the tariff with --llfc or
    --tariff. Needs no home.

    Example:
      gateway charges duos june.csv --from 2026-06-01 --to 2026-06-30 \\
          --llfc N16 --mic 100
    """
    from gateway.duos import quotations as duos_quotes
    from gateway.tabular.problems import Warnings

    if bool(llfc) == bool(tariff) or (export_llfc and export_tariff):
        raise UsageError("give either --llfc or --tariff, and at most one of their --export- forms")
    days, warnings = _days(first, last), Warnings()
    tariffs = [pair for pair in ((llfc, tariff), (export_llfc, export_tariff)) if any(pair)]
    site = duos_quotes.Site(
        tariffs=tariffs,
        distributor=distributor,
        mic=mic or Decimal(),
        mec=mec or Decimal(),
        mpans=mpan or (),
        loss_factor=loss_factor,
    )
    schedules, rules = duos_quotes.open_schedules(options(context).home, schedule or (), warnings)
    found = duos_quotes.site_charges(
        file,
        open_catalogue(context),
        site,
        days,
        schedules,
        rules,
        warnings,
        allow_gaps=allow_gaps,
        options=SheetOptions.parse(maps, sheet_name, date_order, decimal_mark),
        conventions=Conventions(
            zone=time_zone,
            times=times,
            unit=unit,
            mpan=mpan[0] if mpan and len(mpan) == 1 else None,
        ),
    )
    (print_json if as_json else _show)(found | {"warnings": warnings.lines()})


def duos_aggregated(
    context: typer.Context,
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            exists=True,
            dir_okay=False,
            help="A sheet with the columns llfc (the line loss factor class), mpans (how many "
            "meter points), and red_kwh, amber_kwh and green_kwh (their use in each time "
            "band).",
        ),
    ],
    first: First,
    last: Last,
    schedule: Workbooks = None,
    maps: MapOption = None,
    sheet_name: SheetOption = None,
    date_order: DatesOption = None,
    decimal_mark: DecimalOption = None,
    as_json: JsonOption = False,
) -> None:
    """Bill many small electricity sites from their totals.

    These are the distribution use of system (DUoS) charges. A row whose tariff is not valid pays
    the default tariff. Needs no home.

    Example:
      gateway charges duos-aggregated counts.csv --from 2026-06-01 \\
          --to 2026-06-30
    """
    from gateway.duos import quotations as duos_quotes
    from gateway.tabular.problems import Warnings

    days, warnings = _days(first, last), Warnings()
    schedules, rules = duos_quotes.open_schedules(options(context).home, schedule or (), warnings)
    found = duos_quotes.aggregated_charges(
        file,
        days,
        schedules,
        rules,
        warnings,
        SheetOptions.parse(maps, sheet_name, date_order, decimal_mark),
    )
    (print_json if as_json else _show)(found | {"warnings": warnings.lines()})


def _show(found: dict[str, Any]) -> None:
    groups: dict[str, list[Any]] = {}
    for line in found["lines"]:
        site = f"{line['site']}: " if line["site"] else ""
        groups.setdefault(f"{site}{line['tariff']} ({line['schedule']})", []).append(line)
    for title, lines in groups.items():
        say(title, style="bold")
        print_rows(_LINES, (line | {"quantity": _shown(line["quantity"])} for line in lines))
        say()
    say(
        "£{total_gbp:,} before VAT. With VAT of £{vat_gbp:,}, £{total_with_vat_gbp:,}".format(
            **found
        ),
        style="bold",
    )
    for way in ("import", "export"):
        if lossy := found.get(f"loss_adjusted_{way}_kwh"):
            say(
                f"The {way} is {found[f'{way}_kwh']:,f} kWh, or {lossy:,} "
                f"with losses, which change no charge."
            )
    if estimated := found.get("estimated_half_hours"):
        say(f"Half hours that are estimates: {estimated:,}.")
    for assumption in found.get("assumptions", ()):
        say(f"{assumption['text']}.")
    say_warnings(found["warnings"])


def residual_band(
    context: typer.Context,
    voltage: Annotated[
        Voltage,
        typer.Option(
            case_sensitive=False, help="The connection's voltage: low, high or extra high."
        ),
    ] = Voltage.LV,
    mic: Annotated[
        Decimal | None, decimal_option("KVA", "The maximum import capacity, in kVA.")
    ] = None,
    kwh: Annotated[
        Decimal | None,
        decimal_option(
            "N", "A year's use in kWh, for a low voltage site with no maximum import capacity."
        ),
    ] = None,
    date: Annotated[
        datetime | None,
        day_option("--date", "Use the schedule in force on this day. Default: today."),
    ] = None,
    schedule: Workbooks = None,
    as_json: JsonOption = False,
) -> None:
    """Give the size band that sets a business's fixed electricity charge.

    This is its residual charging band. Needs no home.

    Example:
      gateway charges residual-band --voltage hv --mic 750
    """
    from gateway.duos.quotations import open_schedules
    from gateway.duos.rules.schedules import residual_band as band_of
    from gateway.tabular.problems import Warnings

    size = kwh if mic is None else mic
    if size is None or (kwh is not None and (mic is not None or voltage != "lv")):
        raise UsageError("give --mic, or at low voltage --kwh instead")
    schedules, _ = open_schedules(options(context).home, schedule or (), Warnings())
    group = voltage.value if kwh is None else "lv-no-mic"
    in_force = schedules.in_force(as_day(date) if date else options(context).clock.today())
    limits = next(
        (s.residual_limits[group] for tier in in_force for s in tier if group in s.residual_limits),
        None,
    )
    if limits is None:
        raise GatewayError("the schedule lacks the sheet 'Residual Charging Bands'")
    if as_json:
        print_json({"band": band_of(limits, size), "upper_limits": limits})
    else:
        say(
            f"Band {band_of(limits, size)}. The first three end at "
            f"{', '.join(f'{limit:,.0f}' for limit in limits)}."
        )


def late_payment(
    context: typer.Context,
    amount: Annotated[Decimal, decimal_option("GBP", "The unpaid debt, in pounds.")],
    due: Annotated[datetime, day_option("--due", "The day on which it was due.")],
    paid: Annotated[datetime, day_option("--paid", "The day on which it was paid.")],
    base_rate: Annotated[Decimal, decimal_option("PERCENT", "The Bank of England's base rate.")],
    as_json: JsonOption = False,
) -> None:
    """Give the interest and the fee on an electricity invoice that was paid late.

    Needs no home.

    Example:
      gateway charges late-payment --amount 1200 --due 2026-06-01 \\
          --paid 2026-07-01 --base-rate 4
    """
    from gateway.duos.quotations import open_schedules
    from gateway.duos.rules import charges
    from gateway.models.units import Pence, as_gbp
    from gateway.tabular.problems import Warnings

    days = max((paid - due).days, 0)
    _, rules = open_schedules(options(context).home, (), Warnings())
    interest, fee = charges.late_payment(amount, days, base_rate, rules)
    found = {
        "days": days,
        "interest_gbp": as_gbp(interest),
        "fee_gbp": as_gbp(fee),
        "total_gbp": as_gbp(Pence(interest + fee)),
    }
    if as_json:
        print_json(found)
    else:
        say(
            (
                "{days} days late: interest £{interest_gbp:,} and fee "
                "£{fee_gbp}, £{total_gbp:,} in all."
            ).format(**found)
        )


def _shown(quantity: Decimal | int) -> Decimal:
    """To three decimals at most, as on an invoice. JSON has every digit."""
    return round(Decimal(quantity), 3).normalize()
