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
from gateway.errors import UsageError
from gateway.models.charges import Arrangement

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
_MOST = 10**13 - 1


class Allocator(StrEnum):
    AGENT = "agent"
    TRANSPORTER = "transporter"


def _count(text: str, most: int = _MOST) -> Any:
    return typer.Option(min=1, max=most, metavar="N", help=text)


def _flag(name: str, text: str) -> Any:
    return typer.Option(name, help=text)


def gas(
    context: typer.Context,
    aq: Annotated[int | None, _count("kWh a year.")] = None,
    tariff: Annotated[str | None, typer.Option(metavar="NAME", help="scotland-2007.")] = None,
    exit_zone: Annotated[str | None, typer.Option(metavar="Z", help="Such as SC1.")] = None,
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
    as_json: JsonOption = False,
) -> None:
    """Quote a year's gas transportation charges, on the tariff of today or of a date."""
    from gateway.loaders.problems import Warnings
    from gateway.rules.charges.quotation import Enquiry
    from gateway.service import gas_quotes

    terms = Arrangement(
        *(interruptible, firm_allowance or 0, round((optional_km or 0) * 1000)),
        *(connected_points or 0, completed_aq or 0, completed_soq or 0),
        shared.value if shared else "",
        telemetered,
    )
    asked = Enquiry(
        *(aq or 0, exit_zone, soq, euc, domestic, monthly_read, daily_metered, terms),
        *(interrupted_days or 0, tranche or 0, must_read_meters or 0),
        ("set_up",) * set_up + ("transfer",) * transfer,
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
        (
            aq and not (tariff or exit_zone),
            "give --tariff scotland-2007, or --exit-zone and --date",
        ),
        (soq and euc, "give --soq or --euc, not both"),
        (
            not aq and asked != Enquiry(0, exit_zone if portfolio else None),
            "a portfolio's points describe themselves: drop the options for one point",
        ),
        (shipper and not register, "--shipper goes with --register"),
        (aq and out, "--out goes with --portfolio or --register"),
    ):
        if wrong:
            raise UsageError(cause)
    day, warnings = date.toordinal() if date else options(context).clock.today(), Warnings()
    with gas_quotes.open_quoter(partial(open_home, context), tariff, day) as quoter:
        if aq:
            found = gas_quotes.described(aq, quoter.quote(asked))
            for doubt in gas_quotes.doubts(asked, quoter.pricer.parameters):
                warnings.add(doubt)
        elif portfolio:
            found = gas_quotes.summed(quoter.of_file(portfolio, exit_zone, warnings), day, out)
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
        say(
            "Tariff {tariff}: AQ {aq:,} kWh, SOQ {soq:,} kWh".format(**found) + category,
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
