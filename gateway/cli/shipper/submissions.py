"""`gateway submissions`."""

from enum import StrEnum
from typing import Annotated

import typer

from gateway.cli.common import (
    JsonOption,
    MprnOption,
    open_home,
    plain,
    print_json,
    print_json_list,
    say,
)
from gateway.errors import UsageError


class State(StrEnum):
    """The values of `--state`."""

    HELD = "held"
    PENDING = "pending"
    ACCEPTED = "accepted"
    REJECTED = "rejected"


_LINE = "{mprn:10}  {type:4}  {date:10}  {state:8}  {code:8}  {file}"


def submissions(
    context: typer.Context,
    only_open: Annotated[
        bool,
        typer.Option(
            "--open", help="Only the work list: what is held or rejected, and not yet mended."
        ),
    ] = False,
    state: Annotated[State | None, typer.Option(help="Only those in this state.")] = None,
    mprn: MprnOption = None,
    file_type: Annotated[
        str | None,
        typer.Option(
            "--type",
            metavar="TYPE",
            help="Only those of this file type, such as UMR for Class 4 reads.",
        ),
    ] = None,
    file: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Only those that came from, or went in, the file of this name."
        ),
    ] = None,
    dismiss: Annotated[
        bool,
        typer.Option(
            "--dismiss",
            help="Take the chosen ones off the work list, or stop waiting for their responses.",
        ),
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """List the records that you have sent or that are held, and what became of them.

    One that is held was not sent, as the centre would reject it. One that is pending awaits the
    centre's response. Those that are held or rejected come with advice.

    Examples:
      gateway submissions --open
      gateway submissions --mprn 7300000101 --dismiss
    """
    from gateway.shipper import submissions as use_case
    from gateway.shipper.sending.queries import Filter

    chosen = Filter(
        mprn=mprn,
        state=state.value if state else None,
        file_type=file_type and file_type.upper(),
        file=file,
        only_open=only_open,
    )
    home = open_home(context)
    if dismiss:
        if chosen == Filter():
            raise UsageError("--dismiss needs --mprn, --file, --type, --state or --open")
        count = use_case.dismiss_submissions(home, chosen)
        print_json({"dismissed": count}) if as_json else say(f"Dismissed: {count:,}.")
        return
    found = use_case.list_submissions(home, chosen)
    if as_json:
        print_json_list("submissions", found)
        return
    count = 0
    for count, row in enumerate(found, 1):  # without Rich, as there may be very many
        if count == 1:
            say(
                _LINE.format(
                    mprn="MPRN", type="Type", date="Date", state="State", code="Code", file="File"
                ),
                style="bold",
            )
        place = row["file"] or f"{row['source']}, {row['place']}"
        if row["dismissed"]:
            place += " (dismissed)"
        elif row["advice"] and not row["open"]:
            place += " (since mended)"
        print(
            _LINE.format(
                mprn=plain(row["mprn"]),
                type=plain(row["type"]),
                date=plain(row["date"]),
                state=row["state"],
                code=plain(row["code"]),
                file=plain(place),
            )
        )
        if row["open"]:
            print(plain(f"    {row['explanation']}\n    What to do: {row['advice']}"))
    if not count:
        say("The work list is empty." if only_open else "There is no such submission.")
