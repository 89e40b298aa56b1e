"""Withdraws a consumption adjustment."""

from collections.abc import Sequence
from copy import copy

from gateway.codes import Code
from gateway.models.clock import Day, as_date
from gateway.models.register import SupplyPoint
from gateway.models.requests import Adjustment
from gateway.models.verdicts import RejectedError
from gateway.rules.context import RuleContext
from gateway.rules.corrections.admission import admit_correction
from gateway.rules.metering.adjustments import shares_of


def latest_of_period(held: Sequence[Adjustment], *, since: Day, day: Day) -> int:
    """The index of the last adjustment with these dates. Raises RejectedError if none has them."""
    for at in reversed(range(len(held))):
        if (held[at].since, held[at].day) == (since, day):
            return at
    periods = ", ".join(f"{as_date(one.since)} to {as_date(one.day)}" for one in held)
    raise RejectedError(
        Code.NOTHING_TO_CORRECT,
        f"no adjustment is held from {as_date(since)} to {as_date(day)}"
        + (f"; there is {periods}" if periods else ""),
    )


def withdraw_adjustment(
    point: SupplyPoint, wrong: Adjustment, others: Sequence[Adjustment], context: RuleContext
) -> list[str]:
    """Its periods go back to the last of `others` that covers them, or else to their reads.

    `others` are the point's remaining adjustments, in the order that they came.
    """
    overlapping = [one for one in others if one.since < wrong.day and wrong.since < one.day]
    standing = {read: share for one in overlapping for read, share in shares_of(point, one).items()}
    draft = copy(point)
    for read in shares_of(point, wrong):
        if read.adjusted not in (None, standing.get(read)):
            draft.supersede("reads", read, read._replace(adjusted=standing.get(read)))
    notes = [
        f"the adjustment from {as_date(one.since)} to {as_date(one.day)} stands"
        for one in overlapping
    ]
    return notes + admit_correction(point, draft, context)
