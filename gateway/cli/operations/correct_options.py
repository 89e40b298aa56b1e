"""The arguments and options that the remedies of `gateway correct` share."""

from datetime import datetime
from enum import StrEnum
from typing import Annotated, Any

import typer

from gateway.cli.common import day_option, parse_mprn
from gateway.models.register import MOST_DIALS


class Displaced(StrEnum):
    WITHDRAW = "withdraw"
    MOVE = "move"


class Units(StrEnum):
    METRIC = "metric"
    IMPERIAL = "imperial"


def reading_option(text: str) -> Any:
    """An option that takes a reading. `text` is its help."""
    return typer.Option(min=0, max=10**MOST_DIALS - 1, metavar="N", help=text)


def rollover_option(text: str) -> Any:
    """An option that takes how often a device has passed zero. `text` is its help."""
    return typer.Option(min=-9, max=99, metavar="N", help=text)


def text_option(text: str) -> Any:
    """An option that takes text. `text` is its help."""
    return typer.Option(metavar="TEXT", help=text)


Mprn = Annotated[
    int,
    typer.Argument(
        parser=parse_mprn,
        metavar="MPRN",
        help="The supply point's meter point reference number (MPRN).",
    ),
]
Reason = Annotated[str, text_option("Why you are making the correction. It is kept in the audit.")]
OperatorOption = Annotated[
    str | None, text_option("Your name, for the audit. Default: your login name.")
]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Show the change, and do not make it.")]
WorkDate = Annotated[datetime, day_option("--date", "The date that the register has for the work.")]
Reads = Annotated[
    Displaced | None,
    typer.Option(
        help="What to do with readings of a meter or converter that turns out not to have "
        "been fitted on their dates: withdraw them, or move them to the one that was."
    ),
]
