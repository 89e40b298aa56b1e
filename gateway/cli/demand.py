"""`gateway demand`: the analysts' side of demand estimation."""

import csv
import re
import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from gateway.cli.common import (
    JsonOption,
    day_option,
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

app = typer.Typer(
    name="demand",
    no_args_is_help=True,
    help="Estimate, forecast and share out the demand for gas.",
    rich_markup_mode=None,
)

LdzOption = Annotated[
    str,
    typer.Option(
        "--ldz", metavar="LDZ", help="The local distribution zone (LDZ), such as SC for Scotland."
    ),
]


@app.command()
def sample(
    context: typer.Context,
    size: Annotated[
        int,
        typer.Option(
            min=1,
            metavar="N",
            help="How many points to draw from each local distribution zone and band of annual "
            "quantity.",
        ),
    ] = 30,
    seed: Annotated[
        int, typer.Option(metavar="N", help="Any number. The same seed draws the same sample.")
    ] = 1,
    as_json: JsonOption = False,
) -> None:
    """Draw a random sample of Class 3 and 4 supply points, and print it as CSV.

    Their daily demand is what `gateway demand fit` needs. Members of a project, such as a hydrogen
    trial, are left out.

    Example:
      gateway demand sample --size 30 --seed 2026 > sample.csv
    """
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
        Path,
        typer.Argument(
            metavar="FILE",
            exists=True,
            dir_okay=False,
            help="A sheet of the sample's daily demand, with the columns mprn, date and "
            "demand_kwh.",
        ),
    ],
    gas_year: Annotated[
        int,
        typer.Option(
            min=2000,
            max=2099,
            metavar="YEAR",
            help="The gas year that the factors are for: 2026 starts in October 2026.",
        ),
    ],
    peak_cwv: Annotated[
        list[str],
        typer.Option(
            metavar="[LDZ=]CWV",
            help="The composite weather variable (CWV) of the coldest day in 20 years. Repeat it "
            "for each local distribution zone (LDZ).",
        ),
    ],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder to write the sheets in.")
    ] = Path(),
    maps: MapOption = None,
    sheet_name: SheetOption = None,
    date_order: DatesOption = None,
    decimal_mark: DecimalOption = None,
    as_json: JsonOption = False,
) -> None:
    """Fit a model of demand against weather to each end user category of a sample.

    It writes the models' factors as sheets for `gateway load`.

    Example:
      gateway demand fit demand.csv --gas-year 2026 --peak-cwv SC=-4.5
    """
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
    aq: Annotated[int, typer.Option(min=1, metavar="N", help="The annual quantity (AQ), in kWh.")],
    winter_kwh: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="The kWh used from December to March.")
    ] = None,
    domestic: Annotated[
        bool | None,
        typer.Option(
            "--domestic/--business", help="Whether it is a home or a business. Default: by the AQ."
        ),
    ] = None,
    prepayment: Annotated[
        bool, typer.Option("--prepayment", help="It has a prepayment meter.")
    ] = False,
    date: Annotated[
        datetime | None,
        day_option("--date", "Use the load factors in force on this day. Default: today."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Give the end user category, load factor and capacity for an annual quantity.

    The capacity is the supply offtake quantity (SOQ): the kWh of a peak day. It uses the home's
    parameters, and what `gateway load load-factors` has loaded.

    Example:
      gateway demand category --ldz SC --aq 1000000 --winter-kwh 500000
    """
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
    context: typer.Context,
    ldz: LdzOption,
    date: Annotated[
        datetime | None, day_option("--date", "The gas day. Default: tomorrow.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Give a zone's forecast demand for a gas day.

    Example:
      gateway demand forecast --ldz SC
    """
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
    date: Annotated[
        datetime | None, day_option("--date", "The gas day. Default: yesterday.")
    ] = None,
    nominated: Annotated[
        bool,
        typer.Option(
            "--nominated",
            help="Show the forecast shares, made before the day, and not the allocation made "
            "after it.",
        ),
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Show how a gas day's gas was shared among the shippers.

    Example:
      gateway demand balance --date 2026-03-01
    """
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
