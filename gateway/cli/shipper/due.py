"""`gateway due`. The list can be as long as the portfolio, so it is printed as it is read."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated

import typer

from gateway.cli.common import JsonOption, open_home
from gateway.models.json_text import to_json

if TYPE_CHECKING:
    from gateway.shipper.falling_due import DueRead

_ROW = "{date:<10}  {mprn:>10}  {kind:<13}  {counted_from:<12}  {notes}"


def due(
    context: typer.Context,
    days: Annotated[
        int, typer.Option(min=0, max=3660, metavar="N", help="How many days to look ahead.")
    ] = 30,
    as_json: JsonOption = False,
) -> None:
    """List the reads that are overdue or due soon.

    These are transfer reads, at a change of shipper; must reads, which the network takes if a meter
    goes unread too long; and check reads, which test automatic reading equipment.
    """
    from gateway.shipper.falling_due import due_reads

    home = open_home(context)
    with home.database.reading() as connection:
        reads = due_reads(connection, home.settings, home.clock.today(), days)
        if as_json:
            _print_json(reads)
        else:
            _print_rows(reads, days)


def _print_json(reads: Iterable["DueRead"]) -> None:
    print('{"due": [', end="")
    for number, read in enumerate(reads):
        print("," if number else "", to_json(vars(read), indent=None), sep="\n  ", end="")
    print("\n]}")


def _print_rows(reads: Iterable["DueRead"], days: int) -> None:
    total = overdue = 0
    for read in reads:
        if not total:
            _print_row(date="Due", mprn="MPRN", kind="Read", counted_from="Counted from", notes="")
        notes = ["overdue"] if read.overdue else []
        if read.may_be_earlier:
            notes.append("may be earlier: no read to count from is stored")
        _print_row(
            date=str(read.date),
            mprn=str(read.mprn),
            kind=read.kind.replace("_", " "),
            counted_from=str(read.counted_from),
            notes="; ".join(notes),
        )
        total += 1
        overdue += read.overdue
    print(f"Overdue: {overdue:,}. Due within {days:,} day{'s' * (days != 1)}: {total - overdue:,}.")


def _print_row(**cells: str) -> None:
    print(_ROW.format(**cells).rstrip())
