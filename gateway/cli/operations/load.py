"""`gateway load`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gateway.cli.common import JsonOption, open_home, print_json, progress_bar, say
from gateway.cli.help_pages import list_of_choices
from gateway.cli.sheet_options import DatesOption, DecimalOption, MapOption, SheetOption
from gateway.loaders.kinds import KINDS, loader_of
from gateway.tabular.options import SheetOptions
from gateway.tabular.problems import counted

if TYPE_CHECKING:
    from gateway.operations.load import LoadResult

_CONTENTS = {
    "supply-points": "Supply points, each with its meter and opening read",
    "calorific-values": "The energy in a cubic metre of gas, by zone and day",
    "meter-models": "Models of meter, with their dials, units and multiplication factors",
    "prime-subs": "Which meters are fed through another meter",
    "project-members": "The supply points in a project, such as a hydrogen trial",
    "entry-flows": "The gas that enters each zone, and its calorific value",
    "demand-factors": "How each end user category's demand varies by day and with the weather",
    "weather": "Each zone's daily composite weather variable",
    "ldz-demand": "Each local distribution zone's total daily demand",
    "load-factors": "Each end user category's average demand over its peak demand",
    "seasonal-reviews": "Reviews of normal weather, which rescale annual quantities",
    "gas-tariffs": "The rates of gas transportation charges",
    "charging-terms": "Special terms of supply points, such as interruptible supply",
    "interruptions": "The days on which supply points were interrupted",
    "duos-tariffs": "An electricity distributor's schedule of distribution use of system charges",
    "duos-sites": "Half-hourly electricity sites, with their suppliers and tariffs",
    "duos-aggregated": "The counts and total use of small electricity sites",
}
KINDS_HELP = list_of_choices("Kinds", {kind: _CONTENTS[kind] for kind in KINDS})


def load(
    context: typer.Context,
    kind: Annotated[
        str,
        typer.Argument(metavar="KIND", help="What the sheet holds: one of the kinds listed below."),
    ],
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A CSV file, a workbook, or a zip of one.")
    ],
    correct: Annotated[
        bool, typer.Option("--correct", help="Replace what an earlier load got wrong.")
    ] = False,
    bad_rows: Annotated[
        Path | None,
        typer.Option(
            dir_okay=False,
            metavar="FILE",
            help="Load the good rows, and write the rest to this .csv or .xlsx file. Exits 1 if "
            "there are any. Only for supply-points and meter-models.",
        ),
    ] = None,
    maps: MapOption = None,
    sheet_name: SheetOption = None,
    date_order: DatesOption = None,
    decimal_mark: DecimalOption = None,
    as_json: JsonOption = False,
) -> None:
    """Load supply points, prices or other reference data from a sheet.

    If any row is bad, nothing is loaded, unless you give --bad-rows. Loading the same sheet again
    changes nothing.

    Examples:
      gateway load supply-points portfolio.csv
      gateway load supply-points points.xlsx --map "Site Ref=mprn"
    """
    from gateway.operations import load as use_case

    loader_of(kind)  # a wrong kind is the fault to name, even where there is no home
    home = open_home(context)
    with progress_bar() as progress:
        result = use_case.load(
            home,
            kind,
            file,
            correct=correct,
            options=SheetOptions.parse(maps, sheet_name, date_order, decimal_mark),
            progress=progress,
            bad_rows=bad_rows,
        )
    if as_json:
        print_json(asdict(result))
    else:
        _show(result)
    raise typer.Exit(1 if result.left_out else 0)


def _show(result: "LoadResult") -> None:
    kind, file = result.kind, result.file
    if result.already_loaded:
        say(f"{file} was loaded before, so nothing changed. --correct applies it again.")
        return
    skipped = f", {result.skipped:,} skipped" if result.skipped else ""
    say(
        f"Loaded {kind} from {file}: {counted(result.added, 'row')} added, "
        f"{result.changed:,} changed, {result.unchanged:,} unchanged{skipped}."
    )
    if result.periods_recalculated:
        say(f"Energy was recalculated for {counted(result.periods_recalculated, 'period')}.")
    for warning in result.warnings:
        say(f"Warning: {warning}", style="yellow")
    if result.left_out:
        say(
            f"Left out: {counted(result.left_out, 'bad row')}. {result.bad_rows} has each with its "
            "cause: mend them there, and load that file with any --map given here.",
            style="red",
        )
