"""Undoes a change of shipper, or a withdrawal, that should not have happened."""

from copy import copy

from gateway.codes import Code
from gateway.models.clock import FOREVER, Day, as_date
from gateway.models.register import SupplyPoint, Transfer
from gateway.models.verdicts import RejectedError
from gateway.rules.context import RuleContext
from gateway.rules.corrections.admission import admit_correction, none_held
from gateway.rules.history.edits import next_of_meter, withdraw_read
from gateway.rules.reads.replacements import check_not_adjusted
from gateway.rules.registration.terms import cancel, rebuild_registrations, withdrawals


def withdraw_transfer(point: SupplyPoint, day: Day, context: RuleContext) -> list[str]:
    """Gives the days back to the outgoing shipper, on its own terms, up to the next transfer.

    The incoming shipper's changes of terms go with it. Its actual reads are still true, so stay.
    """
    transfer = next((held for held in point.transfers if held.day == day), None)
    if transfer is None:
        raise none_held("transfer", day, [held.day for held in point.transfers])
    outgoing, incoming = point.terms_on(Day(day - 1)).shipper, point.terms_on(day).shipper
    # From the amendments, since a registration that follows a withdrawal has no `Transfer`.
    later = (a.day for a in point.amendments if a.kind == "transfer" and a.day > day)
    until = min(later, default=FOREVER)
    if until != FOREVER and point.terms_on(until).shipper == outgoing:
        raise RejectedError(
            Code.TRANSFER_UNFINISHED,
            f"the point went back to {outgoing} on {as_date(until)}, which would be no transfer",
        )
    draft = copy(point)
    draft.supersede("transfers", transfer, None)
    for change in point.amendments:
        is_incoming = change.asked_by == incoming or change.kind == "transfer"
        if is_incoming and day <= change.day < until:
            draft.supersede("amendments", change, None)
    rebuild_registrations(draft, context.parameters)
    _release_read(draft, transfer)
    notes = [f"{outgoing} has the days from {as_date(day)} that were {incoming}'s"]
    return notes + admit_correction(point, draft, context)


def _release_read(draft: SupplyPoint, transfer: Transfer) -> None:
    """An actual transfer read becomes an ordinary one. The gate sees to the gateway's estimate."""
    for read in draft.reads:
        if read.day != transfer.read_day or read.role != "opening" or read.is_own_estimate:
            continue
        if read.type == "actual":
            draft.update("reads", read, read._replace(role="cyclic"))
        else:  # a shipper's estimate stands only as a transfer read
            check_not_adjusted([read, next_of_meter(draft, read)])
            withdraw_read(draft, read)


def undo_withdrawal(point: SupplyPoint, day: Day, context: RuleContext) -> list[str]:
    """Gives a shipper back the days from its withdrawal, up to the next confirmation.

    If that confirmation is another shipper's, it becomes a transfer.
    """
    withdrawal = next((held for held in withdrawals(point) if held.day == day), None)
    if withdrawal is None:
        raise none_held("withdrawal", day, [held.day for held in withdrawals(point)])
    draft = copy(point)
    cancel(draft, withdrawal, context.parameters)
    following = next((terms for terms in point.registrations if terms.start >= day), None)
    if following and following.shipper != withdrawal.asked_by:
        transfer = Transfer(
            mprn=point.site.mprn,
            day=following.start,
            notified=0,
            read_day=None,
            file_id=context.file_id,
            line=0,
        )
        draft.add("transfers", transfer)
    notes = [f"{withdrawal.asked_by} has the days from {as_date(day)} again"]
    return notes + admit_correction(point, draft, context)
