"""Prints what a correction or a recalculation changes."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from gateway.cli.common import print_rows, print_table, say

if TYPE_CHECKING:
    from gateway.operations.corrections.charges import ChargesChange
    from gateway.operations.corrections.correct import Corrected
    from gateway.operations.corrections.energy import EnergyChange

_KWH = {"before_kwh": ">kWh before", "after_kwh": ">kWh after", "change_kwh": ">Change"}
_GBP = {"before_gbp": ">£ before", "after_gbp": ">£ after", "change_gbp": ">Change"}


def print_correction(result: "Corrected") -> None:
    say(f"MPRN {result['mprn']}. {result['change']}.")
    for note in result["notes"]:
        say(f"Note: {note}.")
    print_energy(result)
    _print_charges(result["charges"])
    say()
    if result["applied"]:
        say(f"Done, as correction {result['id']}. Issued invoices are corrected on the next one.")
    else:
        say("This was a dry run: nothing has changed.")
    print_notices(result["notices"], result["problems"])


def print_notices(notices: list[dict[str, str]], problems: list[str]) -> None:
    for notice in notices:
        say(f"{notice['partner']} is told in {notice['name']}.")
    for problem in problems:
        say(f"A notice is queued, and not yet sent: {problem}", style="yellow")


def print_energy(change: "EnergyChange") -> None:
    say()
    if change["periods"]:
        period = {"start": "From", "end": "To", "serial": "Meter", "shipper": "Shipper"}
        print_rows(period | _KWH, change["periods"])
    else:
        say("No period's energy changes.")
    if change["shippers"]:
        say()
        print_rows({"shipper": "Shipper"} | _KWH, change["shippers"])
    if change["estimates"]:
        say()
        print_table(
            ["Estimate of", ">Reading before", ">Reading after"],
            ([row["date"], row["before"], row["after"]] for row in change["estimates"]),
        )
    if change["ratchets"]:
        say()
        print_table(
            ["Ratchet of", "Before", "After"],
            ([r["date"], _ratchet(r["before"]), _ratchet(r["after"])] for r in change["ratchets"]),
        )


def _ratchet(figures: Mapping[str, object] | None) -> str:
    if figures is None:
        return "none"
    levied = "levied" if figures["levied"] else "not levied"
    return "{shipper}, {old_soq:,} to {new_soq:,} kWh, ".format_map(figures) + levied


def _print_charges(charges: "ChargesChange") -> None:
    say()
    days = f"from {charges['start']} to {charges['end']}"
    if charges["shippers"] is None:
        say(f"The change in pounds is not known: {charges['unpriced']}.")
    elif charges["shippers"]:
        say(f"Transportation charges {days}:")
        print_rows({"shipper": "Shipper"} | _GBP, charges["shippers"])
    else:
        say(f"No shipper's transportation charges change {days}.")
