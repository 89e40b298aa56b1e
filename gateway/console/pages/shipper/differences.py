"""Where the centre and the mirror disagree, and the ways to resolve it."""

from collections import defaultdict
from datetime import date

from flask import abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from gateway.console import audited
from gateway.console.arguments import PAGE, home, text_argument
from gateway.console.audited import Outcome
from gateway.console.pages.shipper import common
from gateway.console.pages.shipper.common import choice_field, number_field, text_field
from gateway.models.clock import Day, as_day
from gateway.shipper import differences as use_case
from gateway.shipper.differences import DifferenceChoice

routes = common.shipper_routes("differences")


@routes.get("/differences")
def differences() -> str:
    """One page of the open differences."""
    mprn, after = number_field(request.args, "mprn", 10), text_argument("after")
    page = use_case.page_of_differences(home(), mprn, after=after, limit=PAGE)
    # A decision covers all of a point's differences in one item, so they share their buttons.
    groups = defaultdict(list)
    for row in page.rows:
        groups[row["mprn"], row["item"]].append(row)
    mprns = {row["mprn"] for row in page.rows}
    return render_template(
        "shipper/differences.html",
        groups=groups,
        next=page.next,
        mprn=mprn,
        after=after,
        being_corrected=use_case.points_being_corrected(home(), mprns),
        other_serials=_devices_with_other_serials(mprns),
    )


def _devices_with_other_serials(mprns: set[int]) -> set[tuple[int, str]]:
    """The MPRN and subject of each difference of serial, which may be on another page."""
    return {
        (mprn, difference["subject"])
        for mprn in mprns
        for difference in use_case.list_differences(home(), mprn)
        if difference["item"] == "serial"
    }


@routes.post("/differences/resolve")
def resolve() -> ResponseReturnValue:
    """Resolves a point's differences in one item, as `gateway resolve` does."""
    mprn, item = number_field(request.form, "mprn", 10), text_field(request.form, "item")[:100]
    action = choice_field(request.form, "action", ["take_theirs", "send_ours", "dismiss"])
    if mprn is None or not item or action is None:
        abort(400, "The form must give an MPRN, an item and an action.")
    choice = DifferenceChoice(
        mprns=[mprn], item=item, exchanged=_exchanged(), same_meter="same_meter" in request.form
    )
    if choice.exchanged and (choice.same_meter or action != "take_theirs"):
        abort(400, "A date of exchange goes with “Take theirs”, and not with “the same meter”.")
    audited.perform(f"resolve_{action}", f"MPRN {mprn} {item}", lambda: _resolve(choice, action))
    shown, after = text_argument("mprn") or None, text_argument("after") or None
    return redirect(url_for(".differences", mprn=shown, after=after), 303)


def _exchanged() -> Day | None:
    text = text_field(request.form, "exchanged")
    try:
        return as_day(date.fromisoformat(text)) if text else None
    except ValueError:
        abort(400, f"exchanged: “{text}” is not a date like 2026-01-31.")


def _resolve(choice: DifferenceChoice, action: str) -> Outcome:
    if action == "send_ours":
        return common.outcome_of_send(use_case.send_ours(home(), choice, unless_pending=True))
    take_theirs = action == "take_theirs"
    resolution = use_case.resolve_in_mirror(home(), choice, take_theirs=take_theirs)
    said = [
        f"MPRN {row['mprn']}: {row['item'].replace('_', ' ')} is "
        + (f"now {row['theirs'] or 'none'}" if take_theirs and not row["invoice"] else "dismissed")
        for row in resolution.resolved
    ]
    return Outcome(". ".join([*said, *resolution.warnings]) + ".")
