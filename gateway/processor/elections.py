"""Changes of class, read frequency and capacity: an SPC in, an SCR out."""

from gateway.flatfile import Record
from gateway.models.register import SupplyPoint
from gateway.models.requests import Election
from gateway.processor.context import Context, Tally
from gateway.processor.requests import answer_each, request_of
from gateway.rules.elections import cancel_election, elect
from gateway.writers.items import Items, terms_items

_ELECTS: dict[str, Election] = {"S34": "frequency", "S36": "capacity", "C38": "class"}
_CANCELS: dict[str, Election] = {"S35": "frequency", "S37": "capacity", "C39": "class"}


def process(context: Context) -> Tally:
    def judge(point: SupplyPoint, record: Record) -> tuple[str, Items]:
        request = request_of(context, record)
        if record.type in _ELECTS:
            elect(point, _ELECTS[record.type], request, context.book)
        else:
            cancel_election(point, _CANCELS[record.type], request, context.book)
        # A change that has lapsed can be cancelled, but the day's terms are then another's.
        own = point.terms_on(request.day).shipper == context.partner
        return "GW5", terms_items(point, request.day) if own else {}

    return answer_each(context, judge, rejected_as="GW6")
