"""`gateway charges gas`."""

from datetime import datetime
from enum import StrEnum
from functools import cache, partial
from pathlib import Path
from typing import Annotated, Any

import typer

from gateway.cli.common import (
    JsonOption,
    day_option,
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
    aq: Annotated[int | None, _count("The point's annual quantity (AQ), in kWh.")] = None,
    tariff: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Use a tariff that comes with the gateway, and needs no home. There is one: "
            "scotland-2007.",
        ),
    ] = None,
    exit_zone: Annotated[
        str | None,
        typer.Option(
            metavar="Z", help="The part of the network that the point is in, such as SC1."
        ),
    ] = None,
    postcode: Annotated[
        str | None,
        typer.Option(
            metavar="CODE", help="The point's postcode, from which to find its exit zone."
        ),
    ] = None,
    date: Annotated[
        datetime | None, day_option("--date", "Use the rates in force on this day. Default: today.")
    ] = None,
    soq: Annotated[
        int | None,
        _count(
            "The supply offtake quantity (SOQ): the kWh of a peak day. Default: from the AQ "
            "and the load factor."
        ),
    ] = None,
    euc: Annotated[
        str | None,
        typer.Option(
            metavar="CODE",
            help="The end user category whose load factor to use. Default: by the AQ.",
        ),
    ] = None,
    domestic: Annotated[bool, _flag("--domestic", "It is a home, not a business.")] = False,
    monthly_read: Annotated[
        bool, _flag("--monthly-read", "It is read monthly or more often.")
    ] = False,
    daily_metered: Annotated[
        bool, _flag("--daily-metered", "It is daily metered: Class 1 or 2.")
    ] = False,
    interruptible: Annotated[
        bool,
        _flag(
            "--interruptible",
            "The network may interrupt its supply, so it pays network and exit capacity "
            "only on its --firm-allowance.",
        ),
    ] = False,
    interrupted_days: Annotated[
        int | None,
        typer.Option(
            min=0,
            max=366,
            metavar="N",
            help="How many qualifying days of interruption it has in the year.",
        ),
    ] = None,
    firm_allowance: Annotated[
        int | None, _count("The kWh a day that are never interrupted.")
    ] = None,
    tranche: Annotated[
        int | None, _count("The kWh a day that it gives up, if it is only partly interrupted.")
    ] = None,
    optional_km: Annotated[
        float | None,
        typer.Option(
            min=0.001,
            max=1000,
            metavar="KM",
            help="Quote the optional charge, for this distance to the National Transmission "
            "System.",
        ),
    ] = None,
    connected_points: Annotated[
        int | None,
        _count("It is a connected system (another network), with this many supply points."),
    ] = None,
    completed_aq: Annotated[
        int | None, _count("The connected system's AQ when its development is complete.")
    ] = None,
    completed_soq: Annotated[
        int | None,
        _count(
            "The connected system's SOQ when it is complete. Default: in proportion to "
            "--completed-aq."
        ),
    ] = None,
    shared: Annotated[
        Allocator | None,
        typer.Option(
            help="Several shippers share the meter point, and this is who allocates its gas."
        ),
    ] = None,
    telemetered: Annotated[
        bool, _flag("--telemetered", "The shared point is read by telemetry.")
    ] = False,
    set_up: Annotated[bool, _flag("--set-up", "Add the shared point's set-up charge.")] = False,
    transfer: Annotated[
        bool, _flag("--transfer", "Add the shared point's transfer charge.")
    ] = False,
    must_read_meters: Annotated[
        int | None,
        _count("Add the charge for a must read (one that the network takes) of this many meters."),
    ] = None,
    portfolio: Annotated[
        Path | None,
        typer.Option(
            exists=True,
            dir_okay=False,
            metavar="FILE",
            help="Quote a sheet with a row for each point. It needs the column aq.",
        ),
    ] = None,
    register: Annotated[bool, _flag("--register", "Quote every supply point in the home.")] = False,
    shipper: Annotated[
        str | None,
        typer.Option(
            metavar="CODE",
            help="With --register, only the points of the shipper with this short code.",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            dir_okay=False,
            metavar="FILE",
            help="With --portfolio or --register, write every point's lines to this CSV file.",
        ),
    ] = None,
    maps: MapOption = None,
    sheet_name: SheetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Quote a year's gas transportation charges.

    Give --aq for one supply point, --portfolio for a sheet of them, or --register for all those in
    the home. The rates are those of --tariff, or else those that `gateway load gas-tariffs` has
    loaded.

    Examples:
      gateway charges gas --tariff scotland-2007 --aq 20000
      gateway charges gas --exit-zone SC1 --aq 12000 --domestic
      gateway charges gas --portfolio sites.xlsx --out lines.csv
    """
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
    home = cache(partial(open_home, context))  # a shipped tariff needs none
    clock = options(context).clock if tariff else home().clock
    day, warnings = as_day(date) if date else clock.today(), Warnings()
    with gas_quotes.open_quoter(home, tariff, day) as quoter:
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
