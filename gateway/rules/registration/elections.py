"""A shipper's change of class, read frequency or capacity, and its cancellation."""

from dataclasses import replace

from gateway.codes import Code
from gateway.models.clock import as_date
from gateway.models.register import Amendment, Registration, SupplyPoint
from gateway.models.requests import Election, Request
from gateway.models.verdicts import RejectedError
from gateway.rules import identity
from gateway.rules.calendar import add_business_days, add_months
from gateway.rules.context import RuleContext
from gateway.rules.history.gate import changing
from gateway.rules.registration.capacity import follow_load_factors, with_soq
from gateway.rules.registration.confirmations import (
    check_cancellable,
    check_notice,
    elected_terms,
)
from gateway.rules.registration.terms import amend, cancel


def elect(point: SupplyPoint, kind: Election, request: Request, context: RuleContext) -> None:
    """Records a change of class, read frequency or capacity, or raises RejectedError."""
    held = _entitled(point, request, context)
    parameters = context.parameters
    least = {
        "class": parameters.class_least_business_days,
        "frequency": parameters.frequency_notice_business_days,
        "capacity": parameters.capacity_notice_business_days,
    }[kind]
    last = add_business_days(context.today, parameters.class_most_business_days)
    first = max(add_business_days(context.today, least), point.registrations[0].start + 1)
    check_notice(request.day, first, last if kind == "class" else None)
    change = Amendment(
        mprn=point.site.mprn,
        day=request.day,
        number=0,
        kind=kind,
        asked_by=request.sender,
        reference=None,
        received=context.today,
        file_id=context.file_id,
        line=request.line,
    )
    if kind == "capacity":
        change = _capacity(change, held, request)
    else:
        change = _class_or_frequency(change, held, with_soq(point, request, context), context)
        _check_gap(point, change, request, context)
    with changing(point, context, sender=request.sender) as draft:
        amend(draft, change, parameters)
        follow_load_factors(draft, context)


def _entitled(point: SupplyPoint, request: Request, context: RuleContext) -> Registration:
    """The sender must have the point on the day, and have it now or be about to."""
    held = point.registration_on(request.day)
    if held is None or held.shipper != request.sender:
        raise identity.not_the_shipper(request.sender, request.day)
    opens = held.confirmed_from - context.parameters.confirming_shipper_days
    if context.today < opens and held.confirmation is not None:
        raise RejectedError(
            Code.NOT_ENTITLED, f"an incoming shipper may elect from {as_date(opens)}"
        )
    return held


def _capacity(change: Amendment, held: Registration, request: Request) -> Amendment:
    if held.supply_class > 2:
        raise RejectedError(
            Code.UNSUITABLE_TERMS, f"a Class {held.supply_class} point's SOQ is not nominated"
        )
    if not request.soq:
        raise RejectedError(Code.UNSUITABLE_TERMS, "the SOQ must be above zero")
    if request.soq == held.soq:
        raise RejectedError(
            Code.NO_CHANGE, f"the SOQ is {held.soq:,} on {as_date(request.day)} already"
        )
    return change._replace(soq=request.soq)


def _class_or_frequency(
    change: Amendment, held: Registration, request: Request, context: RuleContext
) -> Amendment:
    when = as_date(request.day)
    if change.kind == "frequency":
        request = replace(request, supply_class=held.supply_class, dmsp=held.dmsp)
        _, frequency = elected_terms(held, request, context)
        if frequency == held.read_frequency:
            raise RejectedError(Code.NO_CHANGE, f"the point is read {frequency} on {when} already")
        return change._replace(read_frequency=frequency)
    supply_class, frequency = elected_terms(held, request, context)
    if supply_class == held.supply_class:
        raise RejectedError(Code.NO_CHANGE, f"the point is Class {supply_class} on {when} already")
    return change._replace(
        supply_class=supply_class, read_frequency=frequency, soq=request.soq, dmsp=request.dmsp
    )


def _check_gap(
    point: SupplyPoint, change: Amendment, request: Request, context: RuleContext
) -> None:
    """Rejects a change too soon after another, unless the shipper, tenant or meter changed."""
    if request.new_tenant:
        return
    months = context.parameters.election_gap_months
    events = [transfer.day for transfer in point.transfers]
    events += [meter.installed for meter in point.meters[1:]]
    for other in point.amendments:
        # A change of class sets the frequency too.
        if other.kind in (change.kind, "class") and other.asked_by == request.sender:
            first, second = sorted((other.day, change.day))
            if second < add_months(first, months) and not any(first < e <= second for e in events):
                next_allowed = as_date(add_months(other.day, months))
                raise RejectedError(
                    Code.CHANGE_TOO_SOON,
                    f"the {other.kind} changes on {as_date(other.day)}, and changes must be "
                    f"{months} months apart: the next can hold from {next_allowed}",
                )


def cancel_election(
    point: SupplyPoint, kind: Election, request: Request, context: RuleContext
) -> None:
    """Withdraws the sender's change of this kind from a day, or raises RejectedError."""
    key = kind, request.day, request.sender
    own = [a for a in point.amendments if (a.kind, a.day, a.asked_by) == key]
    if not own:
        raise RejectedError(
            Code.NOTHING_TO_CANCEL,
            f"{request.sender} has no change of {kind} from {as_date(request.day)}",
        )
    check_cancellable(own[0], context.parameters.election_cancel_days, context)
    with changing(point, context, sender=request.sender) as draft:
        for change in own:
            cancel(draft, change, context.parameters)
        follow_load_factors(draft, context)
