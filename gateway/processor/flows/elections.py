"""Changes of class, read frequency and capacity: an SPC in, an SCR out."""

from gateway.flatfile import Record
from gateway.models.register import SupplyPoint
from gateway.models.requests import Election
from gateway.processor.context import Context, Tally
from gateway.processor.flows.requests import answer_each, checked_request, warn_if_soq_ignored
from gateway.rules.registration.elections import cancel_election, elect
from gateway.writers.items import Items, terms_items

ELECTS: dict[str, Election] = {"S34": "frequency", "S36": "capacity", "C38": "class"}
CANCELS: dict[str, Election] = {"S35": "frequency", "S37": "capacity", "C39": "class"}


def process(context: Context) -> Tally:
    """Makes or cancels each election, and answers it."""

    def validate(point: SupplyPoint, record: Record) -> tuple[str, Items]:
        request = checked_request(context, record)
        if record.type in ELECTS:
            elect(point, ELECTS[record.type], request, context.rule_context)
            warn_if_soq_ignored(context, point, request)
        else:
            cancel_election(point, CANCELS[record.type], request, context.rule_context)
        # A change that has lapsed can be cancelled, but the day's terms are then another's.
        own = point.terms_on(request.day).shipper == context.partner
        return "GW5", terms_items(point, request.day) if own else {}

    return answer_each(context, validate, rejected_as="GW6")
