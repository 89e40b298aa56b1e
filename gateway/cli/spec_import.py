"""`gateway spec import`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from gateway.cli.common import JsonOption, options, print_json, say
from gateway.errors import UsageError


class Evidence(StrEnum):
    PUBLISHED = "published"
    OBSERVED = "observed"
    PROVISIONAL = "provisional"


def import_layout(
    context: typer.Context,
    file: Annotated[
        Path,
        typer.Argument(
            exists=True, dir_okay=False, help="CSV, a workbook, or text pasted from a page."
        ),
    ],
    record: Annotated[
        str | None, typer.Option(metavar="TYPE", help="Such as U01. Default: the file's name.")
    ] = None,
    mapped: Annotated[
        list[str] | None,
        typer.Option(
            "--map",
            metavar="FIELD=ITEM",
            help="The table's field that holds a data item. Repeat it.",
        ),
    ] = None,
    evidence: Annotated[
        Evidence, typer.Option(help="`published`, if it is from the publisher.")
    ] = Evidence.PROVISIONAL,
    replace: Annotated[
        bool, typer.Option("--replace", help="Write over an earlier import.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Turn a format document's table of one record's fields into a spec in the home."""
    from gateway.config.settings import load_settings
    from gateway.service.spec_import import import_spec

    if any("=" not in pair for pair in mapped or ()):
        raise UsageError("write --map as FIELD=ITEM")
    mapping = {pair.partition("=")[0]: pair.partition("=")[2] for pair in mapped or ()}
    folder = load_settings(options(context).home).home / "filespecs"
    found = import_spec(
        folder, file, (record or file.stem).upper(), mapping, evidence.value, replace=replace
    )
    if as_json:
        print_json(found)
    else:
        for item in found["unmapped"]:
            effect = "the gateway needs it" if item["needed"] else "it will read as empty"
            say(
                f"{item['item']} is unmapped, and {effect}: --map "
                f"{item['likely'] or 'FIELD'}={item['item']}"
            )
        if found["unused"]:
            say(f"Checked and shown, but not used: {', '.join(found['unused'])}")
        say(f"Wrote {found['path']}." if found["path"] else "Nothing was written.", style="bold")
    raise typer.Exit(0 if found["path"] else 1)
