"""A shipper's correction of an AQ, and its cancellation."""

from gateway.codes import Code
from gateway.models.clock import Day, as_date
from gateway.models.register import Amendment, SupplyPoint
from gateway.models.requests import AqCorrection
from gateway.models.verdicts import RejectedError
from gateway.rules import identity
from gateway.rules.calendar import next_first
from gateway.rules.context import RuleContext
from gateway.rules.history.gate import changing
from gateway.rules.history.ownership import check_shipper_on
from gateway.rules.registration.capacity import follow_load_factors
from gateway.rules.registration.terms import amend, cancel


def correct_aq(point: SupplyPoint, asked: AqCorrection, context: RuleContext) -> Day:
    """Records the AQ from the 1st of next month and returns that day, or raises RejectedError."""
    check_shipper_on(point, asked.sender, context.today)
    day = next_first(context.today)
    if point.registration_on(day) is None:
        raise identity.not_the_shipper(asked.sender, day)
    if asked.aq < 1:
        raise RejectedError(Code.UNSUITABLE_TERMS, "the AQ must be at least 1 kWh")
    change = Amendment(
        mprn=point.site.mprn,
        day=day,
        number=0,
        kind="aq_correction",
        asked_by=asked.sender,
        reference=None,
        received=context.today,
        file_id=context.file_id,
        line=asked.line,
        reason=asked.reason,
        aq=asked.aq,
    )
    with changing(point, context, sender=asked.sender) as draft:
        for earlier in _corrections(point, asked.sender, day):
            cancel(draft, earlier, context.parameters)
        amend(draft, change, context.parameters)
        follow_load_factors(draft, context)
    return day


def cancel_aq_correction(point: SupplyPoint, sender: str, context: RuleContext) -> Day:
    """Withdraws the correction that is not yet live and returns its day, or raises."""
    check_shipper_on(point, sender, context.today)
    day = next_first(context.today)
    own = _corrections(point, sender, day)
    if not own:
        raise RejectedError(
            Code.NOTHING_TO_CANCEL,
            f"{sender} has no AQ correction from {as_date(day)}; one that is live is put right "
            "by another",
        )
    with changing(point, context, sender=sender) as draft:
        for change in own:
            cancel(draft, change, context.parameters)
        follow_load_factors(draft, context)
    return day


def _corrections(point: SupplyPoint, sender: str, day: Day) -> list[Amendment]:
    key = "aq_correction", day, sender
    return [held for held in point.amendments if (held.kind, held.day, held.asked_by) == key]
