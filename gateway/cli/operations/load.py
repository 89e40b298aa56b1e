"""`gateway load`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from gateway.cli.common import JsonOption, open_home, print_json, progress_bar, say
from gateway.cli.sheet_options import DatesOption, DecimalOption, MapOption, SheetOption
from gateway.loaders.kinds import KINDS, loader_of
from gateway.tabular.options import SheetOptions
from gateway.tabular.problems import counted

if TYPE_CHECKING:
    from gateway.operations.load import LoadResult


def load(
    context: typer.Context,
    kind: Annotated[str, typer.Argument(metavar="KIND", help=f"One of: {', '.join(KINDS)}.")],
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
            help="Load the good rows, and write the rest to this .csv or .xlsx. Exits 1 if any.",
        ),
    ] = None,
    maps: MapOption = None,
    sheet_name: SheetOption = None,
    date_order: DatesOption = None,
    decimal_mark: DecimalOption = None,
    as_json: JsonOption = False,
) -> None:
    """Load reference data, all or nothing. Loading again changes nothing."""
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
