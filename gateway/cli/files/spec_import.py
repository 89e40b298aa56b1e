"""`gateway spec import`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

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
            metavar="FILE",
            exists=True,
            dir_okay=False,
            help="The tables: a CSV file, a workbook, or text pasted from a page.",
        ),
    ],
    record: Annotated[
        str | None,
        typer.Option(
            metavar="TYPE", help="Import one record, such as U01. Default: the file's name."
        ),
    ] = None,
    file_type: Annotated[
        str | None,
        typer.Option(
            metavar="TYPE",
            help="Import a whole file type, such as URS. Default: the file's name.",
        ),
    ] = None,
    mapped: Annotated[
        list[str] | None,
        typer.Option(
            "--map",
            metavar="FIELD=ITEM",
            help="Say which of the gateway's data items a FIELD, or RECORD.FIELD, of the table "
            "is. Repeat it for more.",
        ),
    ] = None,
    evidence: Annotated[
        Evidence,
        typer.Option(
            help="Where the layout comes from: published, if from its publisher; observed, if "
            "from real files; or else provisional."
        ),
    ] = Evidence.PROVISIONAL,
    replace: Annotated[
        bool, typer.Option("--replace", help="Write over an earlier import.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Import a record's or a file type's layout from a format document's tables.

    The home then uses it in place of the gateway's own layout.

    Examples:
      gateway spec import URS.xlsx --evidence published
      gateway spec import U01.csv --map READ_DATE=ACTUAL_READ_DATE
    """
    from gateway.config.settings import load_settings
    from gateway.operations.spec_import.file_type import describes_a_file_type, import_file_type
    from gateway.operations.spec_import.record import import_spec

    if any("=" not in pair for pair in mapped or ()):
        raise UsageError("write --map as FIELD=ITEM")
    if record and file_type:
        raise UsageError("give either --record or --file-type")
    mapping = {pair.partition("=")[0]: pair.partition("=")[2] for pair in mapped or ()}
    folder = load_settings(options(context).home).home / "filespecs"
    whole = bool(file_type) or (not record and describes_a_file_type(file))
    name = (file_type or record or file.stem).upper()
    importer = import_file_type if whole else import_spec
    found = importer(folder, file, name, mapping, evidence.value, replace=replace)
    if as_json:
        print_json(found)
    else:
        (_print_file_type if whole else _print_record)(found)
        say(f"Wrote {found['path']}." if found["path"] else "Nothing was written.", style="bold")
    raise typer.Exit(0 if found["path"] else 1)


def _print_record(found: dict[str, Any], *, prefix: str = "", indent: str = "") -> None:
    for item in found["unmapped"]:
        effect = "the gateway needs it" if item["needed"] else "it will read as empty"
        say(
            f"{indent}{item['item']} is unmapped, and {effect}: --map "
            f"{prefix}{item['likely'] or 'FIELD'}={item['item']}"
        )
    if found["unused"]:
        say(f"{indent}Checked and shown, but not used: {', '.join(found['unused'])}")


def _print_file_type(found: dict[str, Any]) -> None:
    for record in found["records"]:
        say(f"{record['record']}: {record['fields']} field{'' if record['fields'] == 1 else 's'}")
        _print_record(record, prefix=f"{record['record']}.", indent="  ")
    for warning in found["warnings"]:
        say(warning)
    if found["path"]:
        name = found["file_type"]
        say(f"{name} is {found['evidence']}. `gateway spec list {name}` shows its nesting.")
