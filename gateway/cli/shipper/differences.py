"""`gateway differences` and `gateway resolve`."""

from datetime import datetime
from typing import Annotated

import typer

from gateway.cli.common import (
    JsonOption,
    MprnOption,
    day_option,
    open_home,
    parse_mprn,
    plain,
    print_json,
    print_json_list,
    say,
    say_warnings,
)
from gateway.cli.shipper.send import finish_send
from gateway.errors import UsageError
from gateway.models.clock import as_day


def differences(
    context: typer.Context, mprn: MprnOption = None, as_json: JsonOption = False
) -> None:
    """List where the centre's files disagree with your own records.

    A shipper's own copy of its supply points is its mirror. Each difference is shown with the
    energy or money at stake. `gateway resolve` settles it.
    """
    from gateway.shipper.differences import list_differences

    found = list_differences(open_home(context), mprn)
    if as_json:
        print_json_list("differences", found)
        return
    count = 0
    for row in found:
        count += 1
        ours, theirs = (
            "none" if value is None else value for value in (row["ours"], row["theirs"])
        )
        lines = [
            f"MPRN {row['mprn']}, {row['item']}: ours {ours}, theirs {theirs}",
            f"{row['explanation']} ({row['file']}, line {row['line']})",
        ]
        if row["kwh_at_stake"] is not None:
            lines.append(f"At stake: {row['kwh_at_stake']:,} kWh a year")
        if row["gbp_at_stake"] is not None:
            lines.append(f"At stake: £{abs(row['gbp_at_stake']):,}")
        lines.append(f"What to do: {row['advice'].replace('MPRN', str(row['mprn']))}")
        print(plain("\n  ".join(lines)) + "\n")
    say(f"Open differences: {count:,}." if count else "No difference is open.", style="bold")


def resolve(
    context: typer.Context,
    mprns: Annotated[
        list[int],
        typer.Argument(
            parser=parse_mprn,
            metavar="MPRN",
            help="The meter point reference numbers (MPRNs) of the supply points.",
        ),
    ],
    item: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="Only this item, as `gateway differences` names it, such as "
            "multiplication_factor or serial. Default: all.",
        ),
    ] = None,
    take_theirs: Annotated[
        bool,
        typer.Option(
            "--take-theirs",
            help="Put the centre's value in the mirror, your own copy of the point.",
        ),
    ] = False,
    send_ours: Annotated[
        bool,
        typer.Option(
            "--send-ours",
            help="Send the centre a correction (UPD) with your details of the meter or converter.",
        ),
    ] = False,
    dismiss: Annotated[
        bool,
        typer.Option(
            "--dismiss",
            help="Change neither side. The difference opens again if the centre repeats it.",
        ),
    ] = False,
    exchanged: Annotated[
        datetime | None,
        day_option(
            "--exchanged",
            "With --take-theirs, when the serial numbers differ: the day on which the "
            "centre's meter replaced yours.",
        ),
    ] = None,
    same_meter: Annotated[
        bool,
        typer.Option(
            "--same-meter",
            help="The serial numbers differ, but it is one meter: there was no exchange.",
        ),
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Settle the differences of some supply points.

    `gateway differences` lists them. Give one of --take-theirs, --send-ours and --dismiss.

    Example:
      gateway resolve 7300000101 --item multiplication_factor --send-ours
    """
    from gateway.shipper import differences as use_case

    if take_theirs + send_ours + dismiss != 1:
        raise UsageError("give one of --take-theirs, --send-ours and --dismiss")
    if exchanged and (same_meter or not take_theirs):
        raise UsageError("--exchanged goes with --take-theirs, and not with --same-meter")
    choice = use_case.DifferenceChoice(
        mprns=mprns,
        item=item,
        exchanged=as_day(exchanged) if exchanged else None,
        same_meter=same_meter,
    )
    home = open_home(context)
    if send_ours:
        finish_send(home, use_case.send_ours(home, choice), as_json=as_json)
    resolution = use_case.resolve_in_mirror(home, choice, take_theirs=take_theirs)
    if as_json:
        print_json({"resolved": resolution.resolved, "warnings": resolution.warnings})
        return
    for row in resolution.resolved:
        outcome = (
            f"is now {row['theirs'] or 'none'}"
            if take_theirs and not row["invoice"]
            else "is dismissed"
        )
        say(f"MPRN {row['mprn']}: {row['item']} {outcome}.")
    say_warnings(resolution.warnings)
