import sys
from pathlib import Path
from typing import Annotated

import typer

from gateway.cli.common import JsonOption, options, print_json, say
from gateway.errors import UsageError


def assemble(
    context: typer.Context,
    source: Annotated[
        str,
        typer.Argument(
            metavar="JSON", help="A file of what `show --json` printed, or - for standard input."
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The file to write. Default: standard output."),
    ] = None,
    recount: Annotated[
        bool,
        typer.Option(
            "--recount", help="Count the records, and put the counts in the header and the trailer."
        ),
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Turn what `show --json` printed back into a flat file.

    Use the two together to edit a file by its fields' names. Needs no home.

    Examples:
      gateway show ABC01.PN000002.UMR --json > reads.json
      gateway assemble reads.json --out copy.UMR
    """
    from gateway.library.from_json import read_json
    from gateway.library.writing import write_file

    if as_json and not out:
        raise UsageError("--json needs --out, as the file itself would go to standard output")
    root = options(context).home
    home = root if (root / "filespecs").is_dir() else None
    records = read_json(sys.stdin.buffer if source == "-" else source, home=home)
    # The bytes go as they are, whatever the terminal's encoding.
    stdout = getattr(sys.stdout, "buffer", sys.stdout)
    write_file(records, out or stdout, home=home, recount=recount)
    if as_json:
        print_json({"file": out})
    elif out:
        say(f"Wrote {out}.")
