"""`gateway charges`: quotations, invoices, and how the rates are derived."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from gateway.cli.charges import duos as charges_duos
from gateway.cli.charges import gas as charges_gas
from gateway.cli.common import (
    JsonOption,
    day_option,
    open_home,
    parse_mprn,
    print_json,
    print_rows,
    print_table,
    say,
    say_warnings,
)
from gateway.cli.sheet_options import MapOption, SheetOption
from gateway.models.clock import as_day
from gateway.tabular.options import SheetOptions

app = typer.Typer(
    name="charges",
    no_args_is_help=True,
    help="Quote and review the charges for carrying gas and electricity.",
    rich_markup_mode=None,
)
for command in (
    charges_gas.gas,
    charges_duos.duos,
    charges_duos.duos_aggregated,
    charges_duos.residual_band,
    charges_duos.late_payment,
):
    app.command()(command)

_SUMMARY = {"network": "Network", "code": "Code", "name": "Charge", "line_type": "Type"}
_SUMMARY |= {"lines": ">Lines", "quantity": ">Quantity", "amount_gbp": ">£"}
_LINES = {
    "invoice": "Invoice",
    "line_type": "Type",
    "code": "Code",
    "name": "Charge",
    "from": "From",
}
_LINES |= {"to": "To", "quantity": ">Quantity", "rate": ">Pence", "amount_gbp": ">£"}
_COUNTS = {"mprn": "MPRN", "qualifying_days": ">Qualifying days", "failures": ">Failures"}
_COUNTS |= {"credited_days": ">Credited", "gas_year_days": ">In the gas year"}
_TIERS = {
    "tier": "Tier",
    "cost_gbp_m": ">Cost, £m",
    "utilised_gwh": ">GWh",
    "unit_cost": ">Pence a year per kWh",
}


@app.command()
def invoices(
    context: typer.Context,
    partner: Annotated[
        str | None,
        typer.Option(metavar="CODE", help="Only the invoices of the partner with this short code."),
    ] = None,
    mprn: Annotated[
        int | None,
        typer.Option(
            parser=parse_mprn,
            metavar="MPRN",
            help="Show the lines of the supply point with this meter point reference number "
            "(MPRN).",
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Show the invoices that have been issued, or one supply point's lines on them."""
    from gateway.operations.invoices import issued, lines_of

    home = open_home(context)
    found = lines_of(home, mprn) if mprn is not None else issued(home, partner and partner.upper())
    if as_json:
        print_json({"lines" if mprn is not None else "invoices": found})
    elif not found:
        say("Nothing has been invoiced.")
    elif mprn is not None:
        print_rows(_LINES, found)
    else:
        for invoice in found:
            say("{number}: £{total_gbp:,} before VAT".format(**invoice), style="bold")
            print_rows(_SUMMARY, invoice["lines"])
            say()


@app.command()
def interruptions(
    context: typer.Context,
    date: Annotated[
        datetime | None, day_option("--date", "Count up to this day. Default: today.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Count the days on which each supply point's gas was interrupted.

    It counts from 1 April, when the charging year starts, and uses what `gateway load
    interruptions` has loaded.
    """
    from gateway.operations.invoices import interruption_counts

    home = open_home(context)
    found = interruption_counts(home, as_day(date) if date else home.clock.today())
    if as_json:
        print_json({"points": found})
        return
    if not found:
        say("No interruption is loaded for that charging year, up to that day.")
        return
    print_rows(_COUNTS, found)
    say_warnings(
        f"{row['mprn']} is over the standard contract's days"
        for row in found
        if row["over_contract"]
    )


@app.command()
def methodology(
    costs: Annotated[
        Path,
        typer.Argument(
            metavar="COSTS",
            exists=True,
            dir_okay=False,
            help="A sheet of each tier's cost in £ million, with the columns tier and cost_gbp_m.",
        ),
    ],
    usage: Annotated[
        Path,
        typer.Argument(
            metavar="USAGE",
            exists=True,
            dir_okay=False,
            help="A sheet with a row for each band. Its columns are aq_from (the least annual "
            "quantity), load_gwh, typical_soq (a peak day's kWh), and one for each tier "
            "with the probability of use.",
        ),
    ],
    target_gbp_m: Annotated[
        float | None,
        typer.Option(
            min=0.000001,
            max=1e7,
            metavar="N",
            help="The revenue to raise, in £ million. Default: the sum of the costs.",
        ),
    ] = None,
    commodity: Annotated[
        bool,
        typer.Option(
            "--commodity",
            help="Work out rates on energy carried: the loads are a year's, not a peak day's.",
        ),
    ] = False,
    maps: MapOption = None,
    sheet_name: SheetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Work out gas transportation rates from a network's costs.

    The cost of each tier of the network is shared among the bands of customers, by how likely each
    band is to use it. Needs no home.

    Example:
      gateway charges methodology costs.csv usage.csv --target-gbp-m 700
    """
    from gateway.gas_charges.methodology import derive_charges

    found = derive_charges(
        costs,
        usage,
        target_gbp_m,
        commodity=commodity,
        options=SheetOptions.parse(maps, sheet_name),
    )
    if as_json:
        print_json(found)
        return
    print_rows(_TIERS, found["tiers"])
    say()
    print_table(
        [
            ">AQ from",
            *(f">{row['tier']}" for row in found["tiers"]),
            ">Cost",
            ">Charge",
            ">Revenue, £m",
        ],
        (
            [
                f"{b['aq_from']:,}",
                *(f"{c:.2f}" for c in (*b["costs"].values(), b["total_cost"], b["charge"])),
                b["revenue_gbp_m"],
            ]
            for b in found["bands"]
        ),
    )
    say(
        "\nThe fit has R² {r_squared}. Scaled by {scale} to £{target_gbp_m}m, in {unit}:".format(
            **found
        )
    )
    say(
        "small {small}, medium {medium}, large {large} × SOQ^{power}".format(**found["function"]),
        style="bold",
    )
    say_warnings(found["warnings"])
