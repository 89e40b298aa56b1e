"""A Class 3 or 4 point's SOQ, which follows from its AQ and is not its shipper's to nominate."""

from dataclasses import replace

from gateway.models.clock import Day
from gateway.models.register import AQ_KINDS, Amendment, SupplyPoint
from gateway.models.requests import Request
from gateway.rules.context import RuleContext
from gateway.rules.demand.categories import capacity
from gateway.rules.registration.terms import rebuild_registrations


def is_soq_ignored(point: SupplyPoint, request: Request, context: RuleContext) -> bool:
    """Whether the request gives an SOQ for Class 4, or for Class 3 with a load factor."""
    if request.soq is None or request.supply_class not in (3, 4):
        return False
    return request.supply_class == 4 or context.demand.soq_of(point, request.day) is not None


def with_soq(point: SupplyPoint, request: Request, context: RuleContext) -> Request:
    """The request without an SOQ that is ignored, and with the load factor's if it needs one."""
    if is_soq_ignored(point, request, context):
        request = replace(request, soq=None)
    if request.supply_class != 3 or request.soq or point.terms_on(request.day).soq:
        return request
    return replace(request, soq=context.demand.soq_of(point, request.day))


def last_estimated_soq(point: SupplyPoint, day: Day) -> tuple[int, int | None]:
    """The AQ and SOQ before a day whose ratio a new SOQ keeps, if there is no load factor.

    A vacant year leaves an SOQ of 1, which has lost the ratio, so an earlier one is preferred.
    """
    found: tuple[int, int | None] = point.terms_on(day).aq, None
    for terms in reversed(point.registrations):
        if terms.start < day:
            if terms.supply_class < 3:
                break
            found = terms.aq, terms.soq
            if terms.soq != 1:
                break
    return found


def follow_load_factors(point: SupplyPoint, context: RuleContext) -> None:
    """Gives each change that is yet to come the Class 3 or 4 SOQ of the AQ on its day.

    Call it after every amendment: changes of class and of AQ are made in any order.
    """
    for change in point.amendments:
        terms = point.registration_on(change.day) if change.day > context.today else None
        if terms and terms.supply_class > 2:
            followed = _followed(point, change, context)
            if followed != change:
                point.update("amendments", change, followed)
                rebuild_registrations(point, context.parameters)


def _followed(point: SupplyPoint, change: Amendment, context: RuleContext) -> Amendment:
    site, day, categories = point.site, change.day, context.demand.categories
    earlier = (terms for terms in reversed(point.registrations) if terms.start < day)
    before = next(earlier, point.registrations[0])
    if change.kind in AQ_KINDS and change.aq and change.euc is None:
        category = categories.derived(change.aq, before.euc, site.domestic, site.prepayment)
        was = last_estimated_soq(point, day)
        euc, soq = capacity(categories, site.ldz, category, change.aq, was, day)
        return change._replace(euc=euc, soq=soq)
    if (change.supply_class or 0) > 2 and (change.soq or before.supply_class < 3):
        return change._replace(soq=context.demand.soq_of(point, day) or change.soq)
    return change
