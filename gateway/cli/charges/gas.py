"""`gateway charges gas`."""

from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from gateway.cli.common import (
    DateOption,
    JsonOption,
    open_home,
    options,
    print_json,
    print_rows,
    say,
    say_warnings,
)
from gateway.cli.sheet_options import MapOption, SheetOption
from gateway.errors import UsageError
from gateway.models.charges import Arrangement
from gateway.models.clock import as_day
from gateway.tabular.options import SheetOptions

LINES = {
    "code": "Code",
    "name": "Charge",
    "quantity": ">Quantity",
    "unit": "Unit",
    "rate": ">Pence",
    "amount_gbp": ">£",
}
_POINTS = {
    "point": "Point",
    "aq": ">AQ",
    "soq": ">SOQ",
    "total_gbp": ">£",
    "pence_per_kwh": ">Pence per kWh",
}
_MOST_SHOWN = 50
_MOST_KWH = 10**13 - 1


class Allocator(StrEnum):
    AGENT = "agent"
    TRANSPORTER = "transporter"


def _count(text: str, most: int = _MOST_KWH) -> Any:
    return typer.Option(min=1, max=most, metavar="N", help=text)


def _flag(name: str, text: str) -> Any:
    return typer.Option(name, help=text)


def gas(
    context: typer.Context,
    aq: Annotated[int | None, _count("kWh a year.")] = None,
    tariff: Annotated[str | None, typer.Option(metavar="NAME", help="scotland-2007.")] = None,
    exit_zone: Annotated[str | None, typer.Option(metavar="Z", help="Such as SC1.")] = None,
    postcode: Annotated[
        str | None, typer.Option(metavar="CODE", help="Gives the exit zone, if that is not given.")
    ] = None,
    date: DateOption = None,
    soq: Annotated[
        int | None, _count("kWh on the peak day. Default: from the load factor.")
    ] = None,
    euc: Annotated[str | None, typer.Option(metavar="CODE", help="Default: by the AQ.")] = None,
    domestic: Annotated[bool, _flag("--domestic", "A home.")] = False,
    monthly_read: Annotated[bool, _flag("--monthly-read", "Read monthly or more often.")] = False,
    daily_metered: Annotated[bool, _flag("--daily-metered", "Class 1 or 2.")] = False,
    interruptible: Annotated[
        bool, _flag("--interruptible", "Pays no LDZ or exit capacity.")
    ] = False,
    interrupted_days: Annotated[
        int | None, typer.Option(min=0, max=366, metavar="N", help="Qualifying days in the year.")
    ] = None,
    firm_allowance: Annotated[int | None, _count("kWh a day that are never interrupted.")] = None,
    tranche: Annotated[int | None, _count("kWh a day that a partial site gives up.")] = None,
    optional_km: Annotated[
        float | None,
        typer.Option(
            min=0.001, max=1000, metavar="KM", help="To the NTS, for the optional charge."
        ),
    ] = None,
    connected_points: Annotated[int | None, _count("Supply points in a connected system.")] = None,
    completed_aq: Annotated[int | None, _count("Of its completed development.")] = None,
    completed_soq: Annotated[int | None, _count("The same. Default: in proportion.")] = None,
    shared: Annotated[
        Allocator | None, typer.Option(help="Who allocates a shared meter point.")
    ] = None,
    telemetered: Annotated[
        bool, _flag("--telemetered", "The shared point is telemetered.")
    ] = False,
    set_up: Annotated[bool, _flag("--set-up", "Add the shared point's set-up charge.")] = False,
    transfer: Annotated[bool, _flag("--transfer", "Add its transfer charge.")] = False,
    must_read_meters: Annotated[int | None, _count("Add a must read of this many meters.")] = None,
    portfolio: Annotated[
        Path | None,
        typer.Option(exists=True, dir_okay=False, metavar="FILE", help="A row for each point."),
    ] = None,
    register: Annotated[bool, _flag("--register", "Every registered point.")] = False,
    shipper: Annotated[str | None, typer.Option(metavar="P", help="Only this shipper's.")] = None,
    out: Annotated[
        Path | None,
        typer.Option(dir_okay=False, metavar="FILE", help="A portfolio's lines, as CSV."),
    ] = None,
    maps: MapOption = None,
    sheet_name: SheetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Quote a year's gas transportation charges, on the tariff of today or of a date."""
    from gateway.gas_charges import quotations as gas_quotes
    from gateway.gas_charges.rules.quotation import Enquiry
    from gateway.tabular.problems import Warnings

    terms = Arrangement(
        interruptible=interruptible,
        firm_kwh=firm_allowance or 0,
        optional_metres=round((optional_km or 0) * 1000),
        connected_points=connected_points or 0,
        completed_aq=completed_aq or 0,
        completed_soq=completed_soq or 0,
        shared=shared.value if shared else "",
        telemetered=telemetered,
    )
    asked = Enquiry(
        aq=aq or 0,
        zone=exit_zone,
        postcode=postcode,
        soq=soq,
        euc=euc,
        domestic=domestic,
        monthly_read=monthly_read,
        daily_metered=daily_metered,
        arrangement=terms,
        interrupted_days=interrupted_days or 0,
        tranche_kwh=tranche or 0,
        must_read_meters=must_read_meters or 0,
        shared_events=("set_up",) * set_up + ("transfer",) * transfer,
    )
    for wrong, cause in (
        (
            bool(aq) + bool(portfolio) + register != 1,
            "give one of --aq, --portfolio and --register",
        ),
        (
            tariff and (exit_zone or date or register),
            "--tariff goes without --exit-zone, --date and --register",
        ),
        (tariff and postcode, "--tariff goes without --postcode"),
        (
            aq and not (tariff or exit_zone or postcode),
            "give --tariff scotland-2007, or --exit-zone and --date, or --postcode and --date",
        ),
        (soq and euc, "give --soq or --euc, not both"),
        (
            not aq and asked != Enquiry(aq=0, zone=exit_zone if portfolio else None),
            "a portfolio's points describe themselves: drop the options for one point",
        ),
        (shipper and not register, "--shipper goes with --register"),
        ((maps or sheet_name) and not portfolio, "--map and --sheet go with --portfolio"),
        (aq and out, "--out goes with --portfolio or --register"),
    ):
        if wrong:
            raise UsageError(cause)
    day, warnings = as_day(date) if date else options(context).clock.today(), Warnings()
    with gas_quotes.open_quoter(partial(open_home, context), tariff, day) as quoter:
        if aq:
            asked = quoter.located(asked)
            found = gas_quotes.described(aq, quoter.quote(asked)) | {"exit_zone": asked.zone}
            for warning in gas_quotes.input_warnings(asked, quoter.pricer.parameters):
                warnings.add(warning)
        elif portfolio:
            found = gas_quotes.summed(
                quoter.of_file(
                    portfolio, exit_zone, warnings, SheetOptions.parse(maps, sheet_name)
                ),
                day,
                out,
            )
        else:
            found = gas_quotes.summed(
                quoter.of_register(shipper and shipper.upper(), warnings), day, out
            )
    found["warnings"] = warnings.lines()
    (print_json if as_json else _show)(found)


def _show(found: dict[str, Any]) -> None:
    if "count" in found:
        if points := found["points"]:
            print_rows(_POINTS, points[:_MOST_SHOWN])
            say("… and more: --out writes them all.\n" if len(points) > _MOST_SHOWN else "")
        say("Supply points: {count:,}, with AQ {aq:,} kWh".format(**found), style="bold")
    else:
        category = f" ({found['euc']})" if found["euc"] else ""
        zone = f", exit zone {found['exit_zone']}" if found["exit_zone"] else ""
        say(
            "Tariff {tariff}: AQ {aq:,} kWh, SOQ {soq:,} kWh".format(**found) + category + zone,
            style="bold",
        )
    print_rows(LINES, found["lines"])
    say(
        "\n£{total_gbp:,} a year before VAT, or {pence_per_kwh} pence per kWh".format(**found),
        style="bold",
    )
    if found.get("credit_per_day_gbp") is not None:
        say(
            "Each day of interruption after the free ones earns £{credit_per_day_gbp:,}.".format(
                **found
            )
        )
    say_warnings(found["warnings"])
