"""The arguments of `gateway show`."""

import sys
from typing import Annotated

import typer

from gateway.cli.common import JsonOption, plain
from gateway.cli.files.spec import open_catalogue
from gateway.errors import UsageError


def show(
    context: typer.Context,
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE",
            help="Flat files of gas, meter work or electricity, or - for standard input.",
        ),
    ],
    as_csv: Annotated[
        bool, typer.Option("--csv", help="Print CSV, with a row for each record.")
    ] = False,
    verdicts: Annotated[
        bool,
        typer.Option(
            "--verdicts",
            help="Print a response as CSV, with a row for each read or transaction: "
            "its verdict, its codes and their meaning.",
        ),
    ] = False,
    rejected: Annotated[
        bool, typer.Option("--rejected", help="Show only what a response rejects, and any faults.")
    ] = False,
    summary: Annotated[
        bool, typer.Option("--summary", help="Show only a response's summary, and any faults.")
    ] = False,
    lenient: Annotated[
        bool,
        typer.Option(
            "--lenient",
            help="Only note unknown records and extra fields, as a shipper's home does, and do "
            "not count them as faults.",
        ),
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Show a flat file's records by field name, with its faults and codes explained.

    A response starts with a summary of what was accepted and rejected. Needs no home. Exits 1 if a
    file has a fault.

    Examples:
      gateway show CDS01.PN000007.URS --rejected
      gateway show CDS01.PN000007.URS --verdicts > verdicts.csv
    """
    from gateway.cli.files.show import csv_output, json_output, text_output
    from gateway.cli.files.show.sources import Selection, open_files

    if verdicts and as_json:
        raise UsageError("--verdicts prints CSV, so it takes no --json")
    if summary and (verdicts or as_csv or rejected):
        raise UsageError(
            "--summary lists no records, so it takes no --csv, --verdicts or --rejected"
        )
    selection = Selection.SUMMARY if summary else Selection.REJECTED if rejected else Selection.ALL
    shown, failed = context.with_resource(
        open_files(
            files,
            open_catalogue(context),
            selection=selection,
            lenient=lenient,
            responses_only=verdicts or rejected or summary,
        )
    )
    # Each prints as it goes, and without Rich: a file may hold a million records.
    if as_json and len(files) > 1:
        json_output.print_files(shown, failed)
    elif as_json and shown:
        json_output.print_file(shown[0])
    elif verdicts and shown:
        csv_output.print_verdicts(shown)
    elif as_csv and shown:
        csv_output.print_records(shown, with_file=len(files) > 1)
    else:
        text_output.print_files(shown)
    for failure in failed:
        print(f"error: {plain(failure.error)}", file=sys.stderr)
    statuses = [failure.error.exit_status for failure in failed]
    raise typer.Exit(max([int(any(file.fault_count for file in shown)), *statuses]))
