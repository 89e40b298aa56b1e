import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from gateway.cli.common import FromOption, JsonOption, ToOption, open_home, print_json, say
from gateway.errors import UsageError
from gateway.models.clock import FOREVER, Day, as_day, days_from

_STANDARD_OUTPUT = Path("-")


class Kind(StrEnum):
    REGISTER = "register"
    READS = "reads"
    FILES = "files"


def export(
    context: typer.Context,
    kind: Annotated[
        Kind,
        typer.Argument(
            metavar="KIND", help="What to write: register (the supply points), reads, or files."
        ),
    ],
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            dir_okay=False,
            allow_dash=True,
            help="The file to write, ending in .csv or .xlsx. With - or no file, CSV is printed.",
        ),
    ] = _STANDARD_OUTPUT,
    partner: Annotated[
        str | None,
        typer.Option(metavar="CODE", help="Only what belongs to the partner with this short code."),
    ] = None,
    first: FromOption = None,
    last: ToOption = None,
    as_json: JsonOption = False,
) -> None:
    """Write the register, the reads or the history of files as a sheet.

    The register is written as it stands today, so it takes no --from or --to.

    Examples:
      gateway export register points.xlsx
      gateway export reads --from 2026-01-01 --to 2026-01-31 > reads.csv
    """
    from gateway.operations.export import export as write

    if kind is Kind.REGISTER and (first or last):
        raise UsageError("the register is written as it stands today, so takes no --from or --to")
    if as_json and file == _STANDARD_OUTPUT:
        raise UsageError("--json reports on a file that was written, so give the file's name")
    days = days_from(
        as_day(first) if first else Day(1), min(as_day(last) + 1, FOREVER) if last else FOREVER
    )
    to = sys.stdout if file == _STANDARD_OUTPUT else file
    rows = write(open_home(context), kind.value, to, partner and partner.upper(), days)
    if as_json:
        print_json({"kind": kind.value, "path": file, "rows": rows})
    elif file != _STANDARD_OUTPUT:
        say(f"Wrote {file}. Rows: {rows:,}.")
