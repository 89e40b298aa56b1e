"""The options of every command that takes a sheet. `SheetOptions.parse` reads their values."""

from typing import Annotated

import typer

from gateway.tabular.options import DateOrder, DecimalMark

MapOption = Annotated[
    list[str] | None,
    typer.Option(
        "--map",
        metavar="HEADING=COLUMN",
        help="Say which column a heading holds, or HEADING=ignore. Repeat it for more.",
    ),
]
SheetOption = Annotated[
    str | None,
    typer.Option(
        "--sheet", metavar="NAME", help="The workbook's sheet. Default: the one that fits."
    ),
]
DatesOption = Annotated[
    DateOrder | None,
    typer.Option("--dates", help="How to read a date such as 03/01/2026. Default: day first."),
]
DecimalOption = Annotated[
    DecimalMark | None,
    typer.Option("--decimal", help="The decimal mark. Default: the one that the numbers show."),
]
