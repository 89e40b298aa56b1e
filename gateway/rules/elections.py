"""A shipper's change of class, read frequency or capacity, and its cancellation."""

from dataclasses import replace

from gateway.models.clock import as_date
from gateway.models.register import Amendment, Registration, SupplyPoint
from gateway.models.requests import Election, Request
from gateway.models.verdicts import RejectedError
from gateway.rules import identity
from gateway.rules.calendar import add_business_days, add_months
from gateway.rules.confirmations import check_cancellable, check_notice, elected_terms, with_soq
from gateway.rules.registration import amend, cancel
from gateway.rules.rulebook import Rulebook


def elect(point: SupplyPoint, kind: Election, request: Request, book: Rulebook) -> None:
    held = _entitled(point, request, book)
    parameters = book.parameters
    least = {
        "class": parameters.class_least_business_days,
        "frequency": parameters.frequency_notice_business_days,
        "capacity": parameters.capacity_notice_business_days,
    }[kind]
    last = add_business_days(book.today, parameters.class_most_business_days)
    first = max(add_business_days(book.today, least), point.registrations[0].start + 1)
    check_notice(request.day, first, last if kind == "class" else None)
    change = Amendment(
        *(point.site.mprn, request.day, 0, kind, request.sender, None),
        *(book.today, book.file_id, request.line),
    )
    if kind == "capacity":
        change = _capacity(change, held, request)
    else:
        change = _regime(change, held, with_soq(point, request, book), book)
        _check_gap(point, change, request, book)
    amend(point, change, parameters)


def _entitled(point: SupplyPoint, request: Request, book: Rulebook) -> Registration:
    """The sender must have the point on the day, and have it now or be about to."""
    held = point.terms_on(request.day)
    if held.shipper != request.sender:
        raise identity.not_the_shipper(request.sender, request.day)
    opens = held.confirmed_from - book.parameters.confirming_shipper_days
    if book.today < opens and held.confirmation is not None:
        raise RejectedError("GWY00002", f"an incoming shipper may elect from {as_date(opens)}")
    return held


def _capacity(change: Amendment, held: Registration, request: Request) -> Amendment:
    if held.supply_class > 2:
        raise RejectedError("GWY00032", f"a Class {held.supply_class} point's SOQ is not nominated")
    if not request.soq:
        raise RejectedError("GWY00032", "the SOQ must be above zero")
    if request.soq == held.soq:
        raise RejectedError(
            "GWY00034", f"the SOQ is {held.soq:,} on {as_date(request.day)} already"
        )
    return change._replace(soq=request.soq)


def _regime(change: Amendment, held: Registration, request: Request, book: Rulebook) -> Amendment:
    when = as_date(request.day)
    if change.kind == "frequency":
        request = replace(request, supply_class=held.supply_class, dmsp=held.dmsp)
        _, frequency = elected_terms(held, request, book)
        if frequency == held.read_frequency:
            raise RejectedError("GWY00034", f"the point is read {frequency} on {when} already")
        return change._replace(read_frequency=frequency)
    of, frequency = elected_terms(held, request, book)
    if of == held.supply_class:
        raise RejectedError("GWY00034", f"the point is Class {of} on {when} already")
    return change._replace(
        supply_class=of, read_frequency=frequency, soq=request.soq, dmsp=request.dmsp
    )


def _check_gap(point: SupplyPoint, change: Amendment, request: Request, book: Rulebook) -> None:
    """A change of shipper, tenant or meter since the last change lifts the rule."""
    if request.new_tenant:
        return
    months = book.parameters.election_gap_months
    events = [transfer.day for transfer in point.transfers]
    events += [meter.installed for meter in point.meters[1:]]
    for other in point.amendments:
        # A change of class sets the frequency too.
        if other.kind in (change.kind, "class") and other.asked_by == request.sender:
            first, second = sorted((other.day, change.day))
            if second < add_months(first, months) and not any(first < e <= second for e in events):
                again = as_date(add_months(other.day, months))
                raise RejectedError(
                    "GWY00033",
                    f"the {other.kind} changes on {as_date(other.day)}, and changes must be "
                    f"{months} months apart: the next can hold from {again}",
                )


def cancel_election(point: SupplyPoint, kind: Election, request: Request, book: Rulebook) -> None:
    key = kind, request.day, request.sender
    own = [a for a in point.amendments if (a.kind, a.day, a.asked_by) == key]
    if not own:
        raise RejectedError(
            "GWY00035", f"{request.sender} has no change of {kind} from {as_date(request.day)}"
        )
    check_cancellable(own[0], book.parameters.election_cancel_days, book)
    for change in own:
        cancel(point, change, book.parameters)
