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
            metavar="TYPE", help="UMR, UBR, UDR or DLC for reads; JOB for exchanges; AQI for AQs."
        ),
    ],
    file: Annotated[
        Path,
        typer.Argument(
            exists=True,
            dir_okay=False,
            help="CSV or a workbook. Reads need mprn, date and reading.",
        ),
    ],
    partner: Annotated[
        str | None, typer.Option(metavar="P", help="Default: from the register.")
    ] = None,
    generation: Annotated[
        int | None, typer.Option(min=1, max=999_999, metavar="N", help="Default: the next.")
    ] = None,
    test: Annotated[
        bool, typer.Option("--test", help="A TN file, which is answered and not stored.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option(file_okay=False, metavar="DIR", help="Default: this folder.")
    ] = None,
    send: Annotated[
        bool, typer.Option("--send", help="Put it in the partner's inbox instead.")
    ] = False,
    maps: MapOption = None,
    sheet_name: SheetOption = None,
    date_order: DatesOption = None,
    decimal_mark: DecimalOption = None,
    as_json: JsonOption = False,
) -> None:
    """Turn a spreadsheet of reads or meter exchanges into a file to send."""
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
