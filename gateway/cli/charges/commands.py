"""`gateway charges`: quotations, invoices, and how the rates are derived."""

from pathlib import Path
from typing import Annotated

import typer

from gateway.cli.charges import duos as charges_duos
from gateway.cli.charges import gas as charges_gas
from gateway.cli.common import (
    DateOption,
    JsonOption,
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
    no_args_is_help=True, help="Quote and review network charges.", rich_markup_mode=None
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
    partner: Annotated[str | None, typer.Option(metavar="P", help="Only this partner's.")] = None,
    mprn: Annotated[
        int | None, typer.Option(parser=parse_mprn, metavar="MPRN", help="Show this point's lines.")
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
    context: typer.Context, date: DateOption = None, as_json: JsonOption = False
) -> None:
    """Count each point's days of interruption in the formula year, up to today or a date."""
    from gateway.operations.invoices import interruption_counts

    home = open_home(context)
    found = interruption_counts(home, as_day(date) if date else home.clock.today())
    if as_json:
        print_json({"points": found})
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
        Path, typer.Argument(exists=True, dir_okay=False, help="Columns tier, cost_gbp_m.")
    ],
    usage: Annotated[
        Path,
        typer.Argument(
            exists=True,
            dir_okay=False,
            help="Columns aq_from, load_gwh, typical_soq, and each tier.",
        ),
    ],
    target_gbp_m: Annotated[
        float | None,
        typer.Option(min=0.000001, max=1e7, help="The revenue, in £m. Default: the costs."),
    ] = None,
    commodity: Annotated[
        bool, typer.Option("--commodity", help="The loads are a year's, not a peak day's.")
    ] = False,
    maps: MapOption = None,
    sheet_name: SheetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Derive a charging function from tier costs, usage probabilities and loads. Needs no home."""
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
