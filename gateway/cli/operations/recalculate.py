"""`gateway recalculate`."""

from typing import Annotated

import typer

from gateway.cli.common import JsonOption, open_home, parse_mprn, print_json_list, say
from gateway.cli.operations.correct import OperatorOption
from gateway.cli.operations.correct_results import print_energy, print_notices


def recalculate(
    context: typer.Context,
    mprns: Annotated[
        list[int] | None,
        typer.Argument(parser=parse_mprn, metavar="[MPRN]...", help="By default, all."),
    ] = None,
    apply: Annotated[bool, typer.Option("--apply", help="Store the changes.")] = False,
    reason: Annotated[
        str, typer.Option(metavar="TEXT", help="Why, for the audit.")
    ] = "derived values worked out again",
    operator: OperatorOption = None,
    as_json: JsonOption = False,
) -> None:
    """List the energies, estimates and ratchets that no longer follow from the facts."""
    from gateway.operations.corrections.author import author_of
    from gateway.operations.corrections.recalculate import Recalculation

    run = Recalculation(open_home(context), mprns or ())
    changes = run.applied(author_of(operator, reason)) if apply else run.listed()
    if as_json:
        print_json_list(
            "points",
            changes,
            lambda: {
                "checked": run.checked,
                "changed": run.changed,
                "change_kwh": run.change_kwh,
                "applied": run.id is not None,
                "id": run.id,
                "notices": run.notices,
                "problems": run.problems,
            },
        )
        return
    for change in changes:
        say(f"MPRN {change['mprn']}", style="bold")
        print_energy(change)
        say()
    say(f"Supply points checked: {run.checked:,}. With changes: {run.changed:,}.")
    if run.id is not None:
        say(f"Done, as correction {run.id}: {run.change_kwh:+,} kWh in all.")
    elif run.changed:
        say(f"Nothing has changed. --apply stores these: {run.change_kwh:+,} kWh in all.")
    print_notices(run.notices, run.problems)
