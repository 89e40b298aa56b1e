"""A shipper's withdrawal from a supply point that has no meter. A T05 cancels it."""

from gateway.codes import Code
from gateway.models.clock import as_date
from gateway.models.register import Amendment, SupplyPoint
from gateway.models.requests import Request
from gateway.models.verdicts import RejectedError
from gateway.rules.context import RuleContext
from gateway.rules.history.gate import changing
from gateway.rules.history.ownership import check_shipper_on
from gateway.rules.registration.confirmations import check_no_unfinished_transfer, check_notice
from gateway.rules.registration.terms import amend, withdrawals


def withdraw(
    point: SupplyPoint, request: Request, reference: int, context: RuleContext
) -> Amendment:
    """Ends the sender's registration from the request's day, or raises RejectedError.

    The gate refuses it if a meter is fitted.
    """
    today, parameters = context.today, context.parameters
    check_shipper_on(point, request.sender, today)
    check_no_unfinished_transfer(point, today)
    for held in withdrawals(point):
        if held.day > today:
            raise RejectedError(
                Code.NO_CHANGE,
                f"the point is to be withdrawn from {as_date(held.day)} already; "
                "to move the date, first cancel that withdrawal with a T05",
            )
    check_notice(request.day, today + 1, today + parameters.confirmation_most_days)
    change = Amendment(
        mprn=point.site.mprn,
        day=request.day,
        number=0,
        kind="withdrawal",
        asked_by=request.sender,
        reference=reference,
        received=today,
        file_id=context.file_id,
        line=request.line,
    )
    with changing(point, context, sender=request.sender) as draft:
        return amend(draft, change, parameters)
