"""`gateway load`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from gateway.cli.common import JsonOption, open_home, print_json, progress_bar, say
from gateway.loaders.kinds import KINDS, loader_of
from gateway.loaders.problems import counted


def load(
    context: typer.Context,
    kind: Annotated[str, typer.Argument(metavar="KIND", help=f"One of: {', '.join(KINDS)}.")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV file or a workbook.")],
    correct: Annotated[
        bool, typer.Option("--correct", help="Replace what an earlier load got wrong.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Load reference data, all or nothing. Loading again changes nothing."""
    from gateway.service import load as use_case

    loader_of(kind)  # a wrong kind is the fault to name, even where there is no home
    home = open_home(context)
    with progress_bar() as progress:
        result = use_case.load(home, kind, file, correct=correct, progress=progress)
    if as_json:
        print_json(asdict(result))
        return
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
