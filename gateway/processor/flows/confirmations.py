"""A change of shipper or of supplier, or a withdrawal: a CNF in, a CFR out."""

from gateway.flatfile import Record
from gateway.models.clock import as_date
from gateway.models.register import SupplyPoint
from gateway.processor.context import Context, Tally
from gateway.processor.flows.requests import answer_each, checked_request, warn_if_soq_ignored
from gateway.rules.registration.confirmations import cancel_confirmation, confirm
from gateway.rules.registration.withdrawals import withdraw
from gateway.store.operations import notices
from gateway.writers.items import Items, public_items

_REFERENCE = "CONFIRMATION_REFERENCE_NUMBER"


def process(context: Context) -> Tally:
    """Makes or cancels each confirmation or withdrawal, and answers it."""
    rule_context = context.rule_context
    references = iter(notices.take_references(context.connection, "confirmation", context.records))

    def validate(point: SupplyPoint, record: Record) -> tuple[str, Items]:
        if record.type == "T05":
            cancelled = cancel_confirmation(
                point, context.partner, record[_REFERENCE], rule_context
            )
            return "T06", {"EFFECTIVE_DATE": as_date(cancelled.day)}
        request = checked_request(context, record)
        if record.type == "GWW":
            withdrawal = withdraw(point, request, next(references), rule_context)
            return "GWX", {_REFERENCE: withdrawal.reference}
        new_shipper = "SHIPPER" if point.registration_on(request.day) else "NEW"
        change = confirm(point, request, next(references), rule_context)
        warn_if_soq_ignored(context, point, request)
        elected = {
            _REFERENCE: change.reference,
            "CHANGE_TYPE": new_shipper if change.kind == "transfer" else "SUPPLIER",
            "ELECTED_CATEGORY": point.terms_on(change.day).category,
        }
        return "S07", public_items(point, rule_context.today) | elected

    return answer_each(context, validate, rejected_as="S16")
