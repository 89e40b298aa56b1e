"""A confirmation, of a shipper or of a supplier alone, and its cancellation."""

from gateway.codes import Code
from gateway.models.clock import Day, as_date
from gateway.models.register import Amendment, Registration, SupplyPoint, Transfer
from gateway.models.requests import Request
from gateway.models.verdicts import RejectedError
from gateway.rules.context import RuleContext
from gateway.rules.history.gate import changing
from gateway.rules.reads.transfer_reads import awaits_read
from gateway.rules.registration.capacity import follow_load_factors, is_soq_ignored, with_soq
from gateway.rules.registration.terms import amend, cancel, term_faults, withdrawals


def elected_terms(
    held: Registration, request: Request, context: RuleContext, *, enquiry: bool = False
) -> tuple[int, str]:
    """The class and frequency asked for, which are never defaulted. Raises if they do not suit."""
    supply_class = request.supply_class or 0
    if supply_class not in (1, 2, 3, 4):
        raise RejectedError(Code.UNSUITABLE_TERMS, f"there is no Class {supply_class}")
    frequency = request.read_frequency or ("daily" if supply_class < 3 else "")
    # A daily-metered point's SOQ is nominated, unless it is one already.
    soq = request.soq or (held.soq if supply_class > 2 or held.supply_class < 3 else None)
    for item, cause in term_faults(
        supply_class, frequency, held.aq, soq, request.dmsp, context.parameters
    ):
        if not (enquiry and item in ("soq", "dmsp")):
            raise RejectedError(Code.UNSUITABLE_TERMS, f"{item.replace('_', ' ')} {cause}")
    return supply_class, frequency


def confirm(
    point: SupplyPoint, request: Request, reference: int, context: RuleContext
) -> Amendment:
    """Records a change of shipper, or of supplier alone, or raises RejectedError.

    A withdrawn point has no outgoing shipper and no meter, so it has no `Transfer` to follow.
    """
    parameters, day = context.parameters, request.day
    first = max(
        context.today + parameters.confirmation_least_days, point.registrations[0].start + 1
    )
    check_notice(day, first, context.today + parameters.confirmation_most_days)
    held, is_registered = point.terms_on(day), point.registration_on(day) is not None
    change = Amendment(
        mprn=point.site.mprn,
        day=day,
        number=0,
        kind="supplier",
        asked_by=request.sender,
        reference=reference,
        received=context.today,
        file_id=context.file_id,
        line=request.line,
        supplier=request.supplier,
    )
    if is_registered and held.shipper == request.sender:
        soq = None if is_soq_ignored(point, request, context) else request.soq
        _check_supplier_alone(held, request, soq)
        with changing(point, context, sender=request.sender) as draft:
            return amend(draft, change, parameters)
    check_no_unfinished_transfer(point, context.today)
    request = with_soq(point, request, context)
    supply_class, frequency = elected_terms(held, request, context)
    change = change._replace(
        kind="transfer",
        shipper=request.sender,
        supply_class=supply_class,
        read_frequency=frequency,
        dmsp=request.dmsp,
        soq=request.soq,
    )
    transfer = Transfer(
        mprn=point.site.mprn,
        day=day,
        notified=0,
        read_day=None,
        file_id=context.file_id,
        line=request.line,
    )
    with changing(point, context, sender=request.sender) as draft:
        if is_registered:
            draft.add("transfers", transfer)
        change = amend(draft, change, parameters)
        follow_load_factors(draft, context)
    return change


def check_no_unfinished_transfer(point: SupplyPoint, today: Day) -> None:
    """Raises RejectedError if a new shipper is still to come, or a transfer read is awaited."""
    is_coming = any(a.kind == "transfer" and a.day >= today for a in point.amendments)
    if is_coming or any(t.day >= today or awaits_read(point, t) for t in point.transfers):
        # No date is given: it may be another shipper's business.
        raise RejectedError(
            Code.TRANSFER_UNFINISHED, "another transfer of this point has not finished"
        )


def _check_supplier_alone(held: Registration, request: Request, soq: int | None) -> None:
    asked = request.supply_class, request.read_frequency or "daily", soq or held.soq
    if asked != (held.supply_class, held.read_frequency, held.soq):
        raise RejectedError(
            Code.UNSUITABLE_TERMS,
            f"the point is {held.shipper}'s already, as Class {held.supply_class} read "
            f"{held.read_frequency}; an SPC changes that, or its SOQ",
        )
    if request.supplier == held.supplier:
        raise RejectedError(
            Code.NO_CHANGE, f"{held.supplier} is the supplier on {as_date(request.day)}"
        )


def cancel_confirmation(
    point: SupplyPoint, sender: str, reference: int, context: RuleContext
) -> Amendment:
    """Cancels a withdrawal, or a confirmation and what depends on it. Raises RejectedError."""
    own = (a for a in point.amendments if (a.reference, a.asked_by) == (reference, sender))
    change = next(own, None)
    if change is None:
        raise RejectedError(
            Code.NOTHING_TO_CANCEL, f"{sender} has no confirmation {reference} for this point"
        )
    if change.kind == "withdrawal":
        _check_withdrawal_cancellable(point, change, context)
    else:
        check_cancellable(change, context.parameters.confirmation_cancel_days, context)
    with changing(point, context, sender=sender) as draft:
        if change.kind == "transfer":
            for transfer in (t for t in point.transfers if t.day == change.day):
                if transfer.notified or transfer.read_day is not None:
                    raise RejectedError(
                        Code.TOO_LATE_TO_CANCEL, "the transfer's files or its read have been issued"
                    )
                draft.supersede("transfers", transfer, None)
            for later in point.amendments:
                if later.asked_by == sender and later.day >= change.day and later != change:
                    cancel(draft, later, context.parameters)
        cancel(draft, change, context.parameters)
        follow_load_factors(draft, context)
    return change


def _check_withdrawal_cancellable(
    point: SupplyPoint, withdrawal: Amendment, context: RuleContext
) -> None:
    check_cancellable(withdrawal, 1, context)
    if withdrawal in withdrawals(point) and point.registrations[-1].start >= withdrawal.day:
        raise RejectedError(
            Code.TOO_LATE_TO_CANCEL, "the point has been confirmed again, to follow the withdrawal"
        )


def check_notice(day: Day, first: Day, last: Day | None = None) -> None:
    """Raises RejectedError if a change's day is before `first` or after `last`."""
    if day < first:
        raise RejectedError(
            Code.OUTSIDE_NOTICE_PERIOD,
            f"{as_date(day)} is too soon; the earliest is {as_date(first)}",
        )
    if last is not None and day > last:
        raise RejectedError(
            Code.OUTSIDE_NOTICE_PERIOD,
            f"{as_date(day)} is too far off; the latest is {as_date(last)}",
        )


def check_cancellable(change: Amendment, days: int, context: RuleContext) -> None:
    """Raises RejectedError if a change takes effect in fewer than `days` days."""
    if context.today > (last := change.day - days):
        raise RejectedError(
            Code.TOO_LATE_TO_CANCEL,
            f"a change from {as_date(change.day)} could be cancelled up to {as_date(last)}",
        )
