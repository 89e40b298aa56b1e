"""The options of every command that takes a sheet. `SheetOptions.parse` reads their values."""

from typing import Annotated

import typer

from gateway.tabular.options import DateOrder, DecimalMark

MapOption = Annotated[
    list[str] | None,
    typer.Option(
        "--map",
        metavar="HEADING=COLUMN",
        help="Say which of the gateway's columns one of your headings is, as in \"Site "
        'Ref=mprn", or skip it with HEADING=ignore. Repeat it for more.',
    ),
]
SheetOption = Annotated[
    str | None,
    typer.Option(
        "--sheet",
        metavar="NAME",
        help="Which sheet of a workbook to read. Default: the one whose headings fit.",
    ),
]
DatesOption = Annotated[
    DateOrder | None,
    typer.Option(
        "--dates",
        help="The order of day and month in a date such as 03/01/2026. Default: day first.",
    ),
]
DecimalOption = Annotated[
    DecimalMark | None,
    typer.Option(
        "--decimal",
        help="The decimal mark in the sheet's numbers. Default: the one that they show.",
    ),
]
