"""A change of shipper, or of supplier alone: its confirmation, and its cancellation."""

from dataclasses import replace

from gateway.models.clock import Day, as_date
from gateway.models.register import Amendment, Registration, SupplyPoint, Transfer
from gateway.models.requests import Request
from gateway.models.verdicts import RejectedError
from gateway.rules.registration import amend, cancel, term_faults
from gateway.rules.rulebook import Rulebook


def elected_terms(
    held: Registration, request: Request, book: Rulebook, *, enquiry: bool = False
) -> tuple[int, str]:
    """The class and frequency asked for, which are never defaulted. Raises if they do not suit."""
    of = request.supply_class or 0
    if of not in (1, 2, 3, 4):
        raise RejectedError("GWY00032", f"there is no Class {of}")
    frequency = request.read_frequency or ("daily" if of < 3 else "")
    # A daily-metered point's SOQ is nominated, unless it is one already.
    soq = request.soq or (held.soq if of > 2 or held.supply_class < 3 else None)
    for item, cause in term_faults(of, frequency, held.aq, soq, request.dmsp, book.parameters):
        if not (enquiry and item in ("soq", "dmsp")):
            raise RejectedError("GWY00032", f"{item.replace('_', ' ')} {cause}")
    return of, frequency


def with_soq(point: SupplyPoint, request: Request, book: Rulebook) -> Request:
    """A point that joins Class 3 with no SOQ takes its load factor's."""
    if request.supply_class != 3 or request.soq or point.terms_on(request.day).soq:
        return request
    return replace(request, soq=book.demand.soq_of(point, request.day))


def confirm(point: SupplyPoint, request: Request, reference: int, book: Rulebook) -> Amendment:
    parameters, day = book.parameters, request.day
    first = max(book.today + parameters.confirmation_least_days, point.registrations[0].start + 1)
    check_notice(day, first, book.today + parameters.confirmation_most_days)
    held = point.terms_on(day)
    change = Amendment(
        *(point.site.mprn, day, 0, "supplier", request.sender, reference),
        *(book.today, book.file_id, request.line),
        supplier=request.supplier,
    )
    if held.shipper == request.sender:
        _check_supplier_alone(held, request)
        return amend(point, change, parameters)
    # No date is given: it may be another shipper's business.
    if any(transfer.read_day is None or transfer.day >= book.today for transfer in point.transfers):
        raise RejectedError("GWY00031", "another transfer of this point has not finished")
    request = with_soq(point, request, book)
    of, frequency = elected_terms(held, request, book)
    change = change._replace(
        kind="transfer",
        shipper=request.sender,
        supply_class=of,
        read_frequency=frequency,
        dmsp=request.dmsp,
        soq=request.soq,
    )
    point.add("transfers", Transfer(point.site.mprn, day, 0, None, book.file_id, request.line))
    return amend(point, change, parameters)


def _check_supplier_alone(held: Registration, request: Request) -> None:
    asked = request.supply_class, request.read_frequency or "daily", request.soq or held.soq
    if asked != (held.supply_class, held.read_frequency, held.soq):
        raise RejectedError(
            "GWY00032",
            f"the point is {held.shipper}'s already, as Class {held.supply_class} read "
            f"{held.read_frequency}; an SPC changes that, or its SOQ",
        )
    if request.supplier == held.supplier:
        raise RejectedError(
            "GWY00034", f"{held.supplier} is the supplier on {as_date(request.day)}"
        )


def cancel_confirmation(
    point: SupplyPoint, sender: str, reference: int, book: Rulebook
) -> Amendment:
    own = (a for a in point.amendments if (a.reference, a.asked_by) == (reference, sender))
    change = next(own, None)
    if change is None:
        raise RejectedError("GWY00035", f"{sender} has no confirmation {reference} for this point")
    check_cancellable(change, book.parameters.confirmation_cancel_days, book)
    if change.kind == "transfer":
        transfer = next(transfer for transfer in point.transfers if transfer.day == change.day)
        if transfer.notified or transfer.read_day is not None:
            raise RejectedError("GWY00036", "the transfer's files or its read have been issued")
        point.supersede("transfers", transfer, None)
        for dependent in point.amendments:
            if dependent.asked_by == sender and dependent.day >= change.day and dependent != change:
                cancel(point, dependent, book.parameters)
    cancel(point, change, book.parameters)
    return change


def check_notice(day: Day, first: Day, last: Day | None = None) -> None:
    if day < first:
        raise RejectedError(
            "GWY00030", f"{as_date(day)} is too soon; the earliest is {as_date(first)}"
        )
    if last is not None and day > last:
        raise RejectedError(
            "GWY00030", f"{as_date(day)} is too far off; the latest is {as_date(last)}"
        )


def check_cancellable(change: Amendment, days: int, book: Rulebook) -> None:
    if book.today > (last := change.day - days):
        raise RejectedError(
            "GWY00036",
            f"a change from {as_date(change.day)} could be cancelled up to {as_date(last)}",
        )
