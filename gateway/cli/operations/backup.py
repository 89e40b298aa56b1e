from pathlib import Path
from typing import Annotated

import typer

from gateway.cli.common import JsonOption, open_home, print_json, say


def backup(
    context: typer.Context,
    destination: Annotated[
        Path,
        typer.Argument(
            metavar="DEST", help="Where to put the copy: a new or empty folder, outside the home."
        ),
    ],
    as_json: JsonOption = False,
) -> None:
    """Copy the home, even while the service runs.

    The copy is itself a home: to use it, give it as --home.

    Example:
      gateway backup /srv/backups/2026-03-01
    """
    from gateway.operations.backup import back_up

    made = back_up(open_home(context), destination)
    if as_json:
        print_json(
            {
                "destination": made.destination,
                "database": made.database,
                "files": made.files,
                "bytes": made.size,
                "skipped": [{"path": path, "reason": why} for path, why in made.skipped.items()],
            }
        )
        return
    for path, why in made.skipped.items():
        say(f"skipped {path}: {why}")
    say(f"{made.destination} is a complete backup: {made.files:,} files, {made.size:,} bytes.")
