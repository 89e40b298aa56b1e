"""`gateway demand`: the analysts' side of demand estimation."""

import csv
import sys
from typing import Annotated

import typer

from gateway.cli.common import JsonOption, open_home, print_json

app = typer.Typer(no_args_is_help=True, help="Sample and model demand.", rich_markup_mode=None)


@app.command()
def sample(
    context: typer.Context,
    size: Annotated[int, typer.Option(min=1, help="Points from each LDZ and AQ band.")] = 30,
    seed: Annotated[int, typer.Option(help="The same seed draws the same sample.")] = 1,
    as_json: JsonOption = False,
) -> None:
    """Draw a random sample of Class 3 and 4 points, as CSV. It holds no project member."""
    from gateway.rules.sampling import Sampled
    from gateway.service.sampling import ndm_sample

    points = ndm_sample(open_home(context), size, seed)
    if as_json:
        print_json({"seed": seed, "size": size, "points": [point._asdict() for point in points]})
    else:
        csv.writer(sys.stdout, lineterminator="\n").writerows([Sampled._fields, *points])
