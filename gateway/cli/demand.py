"""`gateway demand`: the analysts' side of demand estimation."""

import csv
import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from gateway.cli.common import (
    DateOption,
    JsonOption,
    open_home,
    print_json,
    print_rows,
    print_table,
    say,
    say_warnings,
)
from gateway.cli.sheet_options import DatesOption, DecimalOption, MapOption, SheetOption
from gateway.errors import UsageError
from gateway.models.clock import as_date, as_day
from gateway.tabular.options import SheetOptions

app = typer.Typer(no_args_is_help=True, help="Sample and model demand.", rich_markup_mode=None)

LdzOption = Annotated[str, typer.Option("--ldz", metavar="LDZ", help="Such as SC.")]


@app.command()
def sample(
    context: typer.Context,
    size: Annotated[int, typer.Option(min=1, help="Points from each LDZ and AQ band.")] = 30,
    seed: Annotated[int, typer.Option(help="The same seed draws the same sample.")] = 1,
    as_json: JsonOption = False,
) -> None:
    """Draw a random sample of Class 3 and 4 points, as CSV. It holds no project member."""
    from gateway.demand.rules.sampling import Sampled
    from gateway.demand.sample import ndm_sample

    points = ndm_sample(open_home(context), size, seed)
    if as_json:
        print_json({"seed": seed, "size": size, "points": [point._asdict() for point in points]})
    else:
        csv.writer(sys.stdout, lineterminator="\n").writerows([Sampled._fields, *points])


@app.command()
def fit(
    context: typer.Context,
    file: Annotated[
        Path, typer.Argument(exists=True, dir_okay=False, help="Columns mprn, date, demand_kwh.")
    ],
    gas_year: Annotated[int, typer.Option(min=2000, max=2099, help="2026 starts in October 2026.")],
    peak_cwv: Annotated[
        list[str], typer.Option(metavar="[LDZ=]CWV", help="The 1-in-20 CWV. Repeat for each LDZ.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the files go.")] = Path(),
    maps: MapOption = None,
    sheet_name: SheetOption = None,
    date_order: DatesOption = None,
    decimal_mark: DecimalOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fit a demand model to each category of a sample, and write its factors as files to load."""
    from gateway.demand.fit import fit_demand

    found = fit_demand(
        open_home(context),
        file,
        gas_year,
        dict(map(_peak, peak_cwv)),
        out,
        SheetOptions.parse(maps, sheet_name, date_order, decimal_mark),
    )
    if as_json:
        print_json(found)
    else:
        print_rows(_FIT, found["categories"])
        say(f"\nProject members left out: {found['members_left_out']}.")
        for path in found["files"]:
            say(f"gateway load {path.stem} {path}")
        say_warnings(found["warnings"])
        for problem in found["problems"]:
            say(f"Not fitted: {problem}", style="red")
    raise typer.Exit(1 if found["problems"] else 0)


_FIT = {
    "euc": "Category",
    "points": ">Points",
    "days": ">Days",
    "constant_kwh": ">kWh at 0°",
    "kwh_per_degree": ">Per degree",
    "r_squared": ">R²",
    "error_kwh": ">RMS error",
    "load_factor": ">Load factor",
}


def _peak(text: str) -> tuple[str | None, float]:
    found = re.fullmatch(r"(?:(\w+)=)?([-+]?[0-9]{1,2}(?:\.[0-9]+)?)", text.strip().upper())
    if found is None:
        raise UsageError(f"--peak-cwv {text!r} is not like -4.5 or SC=-4.5")
    return found[1], float(found[2])


@app.command()
def category(
    context: typer.Context,
    ldz: LdzOption,
    aq: Annotated[int, typer.Option(min=1, help="kWh a year.")],
    winter_kwh: Annotated[int | None, typer.Option(min=0, help="Used December to March.")] = None,
    domestic: Annotated[
        bool | None, typer.Option("--domestic/--business", help="Default: by the AQ.")
    ] = None,
    prepayment: Annotated[bool, typer.Option("--prepayment")] = False,
    date: DateOption = None,
    as_json: JsonOption = False,
) -> None:
    """Give an AQ's end user category, load factor and SOQ."""
    from gateway.demand.enquiries import categorise

    home = open_home(context)
    day = as_day(date) if date else home.clock.today()
    found = categorise(home, ldz.upper(), aq, day, winter_kwh, domestic, prepayment)
    if as_json:
        print_json(found)
    else:
        say("{euc} has load factor {load_factor}, so the SOQ is {soq:,} kWh.".format(**found))


@app.command()
def forecast(
    context: typer.Context, ldz: LdzOption, date: DateOption = None, as_json: JsonOption = False
) -> None:
    """Give an LDZ's forecast demand, by default for tomorrow."""
    from gateway.demand.enquiries import forecast_demand

    home = open_home(context)
    found = forecast_demand(home, ldz.upper(), as_day(date) if date else home.clock.today() + 1)
    if as_json:
        print_json(found)
    else:
        fitted = "fitted to {days_fitted} days, with R² {r_squared}"
        source = fitted if found["source"] == "model" else "as loaded"
        say(("{ldz} on {date}: {demand_kwh:,} kWh, " + source).format(**found))


@app.command()
def balance(
    context: typer.Context,
    date: DateOption = None,
    nominated: Annotated[bool, typer.Option("--nominated", help="Before the day.")] = False,
    as_json: JsonOption = False,
) -> None:
    """Show how a gas day was allocated, by default yesterday."""
    from gateway.demand.enquiries import balances

    home = open_home(context)
    day = as_day(date) if date else home.clock.today() - 1
    found = balances(home, "nomination" if nominated else "allocation", day)
    if as_json:
        print_json({"date": as_date(day), "ldzs": found})
        return
    say(f"Gas day {as_date(day)}" + ("" if found else " has no figures."))
    for ldz in found:
        figures = (
            ", demand {demand_kwh:,} kWh, shrinkage {shrinkage_kwh:,}" if ldz["shares"] else ""
        )
        say(("\n{ldz}: {state}" + figures).format(**ldz), style="bold")
        print_table(
            ["Shipper", "Category", ">kWh", ">Unidentified"],
            ([f"{v:,}" if isinstance(v, int) else v for v in s.values()] for s in ldz["shares"]),
        )
