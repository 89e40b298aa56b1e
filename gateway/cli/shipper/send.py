"""`gateway send`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

from gateway.cli.common import JsonOption, open_home, plain, print_json, say, say_warnings
from gateway.cli.sheet_options import DatesOption, DecimalOption, MapOption, SheetOption
from gateway.codes import Code
from gateway.errors import UsageError
from gateway.tabular.options import SheetOptions

if TYPE_CHECKING:
    from gateway.home import Home
    from gateway.shipper.send import SendResult


def send(
    context: typer.Context,
    first: Annotated[
        str,
        typer.Argument(
            metavar="TYPE|FILE",
            help="A ready flat file; or, before a sheet, the type of file to make: UMR, UBR or "
            "UDR for Class 4, 3 or 2 reads, JOB for meter exchanges, or AQI for corrections "
            "to annual quantities.",
        ),
    ],
    sheet: Annotated[
        Path | None,
        typer.Argument(
            metavar="SHEET",
            exists=True,
            dir_okay=False,
            help="After a type: the CSV file or workbook. Reads need the columns mprn, date and "
            "reading.",
        ),
    ] = None,
    everything: Annotated[
        bool, typer.Option("--all", help="Also send what is predicted to be rejected.")
    ] = False,
    test: Annotated[
        bool,
        typer.Option(
            "--test", help="Send a test (TN) file. Its response never changes your own records."
        ),
    ] = False,
    generation: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=999_999,
            metavar="N",
            help="The file's number in its series. Later files count on from it. Default: the "
            "next.",
        ),
    ] = None,
    skip_repeats: Annotated[
        bool,
        typer.Option(
            "--skip-repeats",
            help="Leave out the reads that another sheet has sent, rather than hold them. Use it "
            "to send a mended sheet whole.",
        ),
    ] = False,
    maps: MapOption = None,
    sheet_name: SheetOption = None,
    date_order: DatesOption = None,
    decimal_mark: DecimalOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check a sheet or a ready file, and send it to the centre.

    Each row becomes a submission. One that the centre would reject is held, and the rest go in one
    file, which `gateway run` delivers. Sending the same sheet again sends only what has not gone.
    Exits 1 if anything is held.

    Examples:
      gateway send UMR reads.csv
      gateway send ABC01.PN000007.UPD
    """
    from gateway.shipper import send as sending

    home = open_home(context)
    options = sending.SendOptions(
        everything=everything,
        skip_repeats=skip_repeats,
        test=test,
        generation=generation,
        sheet=SheetOptions.parse(maps, sheet_name, date_order, decimal_mark),
    )
    if sheet:
        result = sending.send_sheet(home, first.upper(), sheet, options)
    elif maps or sheet_name:
        raise UsageError("--map and --sheet go with `send TYPE SHEET`")
    elif Path(first).is_file():
        result = sending.send_file(home, Path(first), options)
    else:
        raise UsageError(f"{first} is not a file: give `send FILE`, or `send TYPE SHEET`")
    finish_send(home, result, as_json=as_json, is_sheet=bool(sheet))


def finish_send(
    home: "Home", result: "SendResult", *, as_json: bool, is_sheet: bool = False
) -> NoReturn:
    """Prints the result of a send and exits, with status 1 if anything was held or failed."""
    from gateway.shipper.send_report import send_report

    report = send_report(home, result)
    if as_json:
        print_json(report)
    else:
        for found in report["predicted_rejections"]:
            point = f", MPRN {found['mprn']}" if found["mprn"] else ""
            place = f"{'row' if is_sheet else 'line'} {found['line']}{point}"
            lines = [f"{place}: {found['code']} {found['explanation']}"]
            lines += [f"Likely cause: {cause}" for cause in found["causes"]]
            lines += [f"What to do: {found['advice']}"] if found["advice"] else []
            print(plain("\n  ".join(lines)) + "\n")
        _say_summary(result)
    raise typer.Exit(1 if result.held or result.problems else 0)


def _say_summary(result: "SendResult") -> None:
    say(result.summary, style="bold")
    if result.already_sent:
        say(f"Left out, as they have been sent before: {result.already_sent:,}.")
    if result.held:
        say("`gateway submissions --open` lists what is held back.")
    if any(finding.code == Code.READ_ALREADY_HELD for finding in result.findings):
        say("If this sheet repeats reads that have gone, send it again with --skip-repeats.")
    say(f"Verdicts were predicted with the profile {result.profile}.")
    say_warnings(result.warnings)
    for problem in result.problems:
        say(f"Not done: {problem}", style="red")
