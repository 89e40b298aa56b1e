from pathlib import Path
from typing import Annotated

import typer

from gateway.cli.common import JsonOption, open_home, print_json, say, say_warnings
from gateway.cli.sheet_options import DatesOption, DecimalOption, MapOption, SheetOption
from gateway.errors import UsageError
from gateway.tabular.options import SheetOptions


def build(
    context: typer.Context,
    file_type: Annotated[
        str,
        typer.Argument(
            metavar="TYPE",
            help="The type of file to make: UMR, UBR, UDR or DLC for Class 4, 3, 2 or 1 reads, "
            "JOB for meter exchanges, or AQI for corrections to annual quantities.",
        ),
    ],
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE",
            exists=True,
            dir_okay=False,
            help="A CSV file or a workbook. Reads need the columns mprn, date and reading.",
        ),
    ],
    partner: Annotated[
        str | None,
        typer.Option(
            metavar="CODE",
            help="The short code of the partner that the file is from. Default: from the register.",
        ),
    ] = None,
    generation: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=999_999,
            metavar="N",
            help="The file's number in its series. Default: the next.",
        ),
    ] = None,
    test: Annotated[
        bool,
        typer.Option("--test", help="Make a test (TN) file, which is answered and not stored."),
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(
            file_okay=False,
            metavar="DIR",
            help="The folder to write it in. Default: the current one.",
        ),
    ] = None,
    send: Annotated[
        bool,
        typer.Option(
            "--send", help="Put it in the partner's inbox in this home, and not in --out."
        ),
    ] = False,
    maps: MapOption = None,
    sheet_name: SheetOption = None,
    date_order: DatesOption = None,
    decimal_mark: DecimalOption = None,
    as_json: JsonOption = False,
) -> None:
    """Turn a sheet into a flat file for the centre.

    In a shipper's home, `gateway send` builds, checks and sends in one step.

    Example:
      gateway build UMR reads.xlsx
    """
    from gateway.sender.build import build as make

    if out and send:
        raise UsageError("give --out or --send, not both")
    folder = None if send else out or Path()
    found = make(
        open_home(context),
        file_type.upper(),
        file,
        folder,
        partner=partner,
        generation=generation,
        test=test,
        options=SheetOptions.parse(maps, sheet_name, date_order, decimal_mark),
    )
    if as_json:
        print_json(found)
    else:
        say("Wrote {path}. Rows: {rows:,}.".format(**found))
        say_warnings(found["warnings"])
