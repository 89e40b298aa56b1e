from dataclasses import asdict
from typing import Annotated

import typer

from gateway.cli.common import JsonOption, open_home, print_json, progress_bar, say


def extract(
    context: typer.Context,
    file_type: Annotated[
        str,
        typer.Argument(
            metavar="TYPE",
            help="The type of portfolio extract: EDL, EQL, IDL, EWS or PPN; PAC or TMC, which "
            "have each meter's last read; or a type that you have added to the home.",
        ),
    ],
    partner: Annotated[
        str, typer.Option(metavar="CODE", help="The short code of the partner to send it to.")
    ],
    as_json: JsonOption = False,
) -> None:
    """Send a partner a file that lists its supply points.

    Example:
      gateway extract EDL --partner ABC
    """
    from gateway.operations import extract as use_case

    with progress_bar() as progress:
        done = use_case.extract(open_home(context), file_type.upper(), partner.upper(), progress)
    if as_json:
        print_json(asdict(done))
    else:
        say(f"{done.name} lists {done.partner}'s supply points: {done.supply_points:,}.")
        if done.left_blank:
            say(f"Not register items, so left blank: {', '.join(done.left_blank)}", style="yellow")
        for problem in done.problems:
            say(f"Not done: {problem}", style="red")
    raise typer.Exit(1 if done.problems else 0)
