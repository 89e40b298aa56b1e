"""`gateway recalculate`."""

from typing import Annotated

import typer

from gateway.cli.common import JsonOption, open_home, parse_mprn, print_json_list, say
from gateway.cli.operations.correct_options import OperatorOption
from gateway.cli.operations.correct_results import print_energy, print_notices


def recalculate(
    context: typer.Context,
    mprns: Annotated[
        list[int] | None,
        typer.Argument(
            parser=parse_mprn,
            metavar="MPRN",
            help="The meter point reference numbers (MPRNs) of the supply points. Default: every "
            "point.",
        ),
    ] = None,
    apply: Annotated[bool, typer.Option("--apply", help="Store the changes.")] = False,
    reason: Annotated[
        str,
        typer.Option(metavar="TEXT", help="Why you are applying them. It is kept in the audit."),
    ] = "derived values worked out again",
    operator: OperatorOption = None,
    as_json: JsonOption = False,
) -> None:
    """Work out energy again from the reads, and list what differs from the store.

    At the centre it also works out estimated reads, and ratchets (rises in a point's capacity).
    Nothing changes without --apply.

    Examples:
      gateway recalculate
      gateway recalculate 7300000101 --apply --reason "After the upgrade"
    """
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
