"""A change of shipper or of supplier: a CNF in, a CFR out."""

from gateway.flatfile import Record
from gateway.models.clock import as_date
from gateway.models.register import SupplyPoint
from gateway.processor.context import Context, Tally
from gateway.processor.requests import answer_each, request_of
from gateway.rules.confirmations import cancel_confirmation, confirm
from gateway.store import notices
from gateway.writers.items import Items, public_items

_REFERENCE = "CONFIRMATION_REFERENCE_NUMBER"


def process(context: Context) -> Tally:
    book = context.book
    references = iter(notices.take_references(context.connection, "confirmation", context.records))

    def judge(point: SupplyPoint, record: Record) -> tuple[str, Items]:
        if record.type == "T05":
            cancelled = cancel_confirmation(point, context.partner, record[_REFERENCE], book)
            return "T06", {"EFFECTIVE_DATE": as_date(cancelled.day)}
        change = confirm(point, request_of(context, record), next(references), book)
        elected = {
            _REFERENCE: change.reference,
            "CHANGE_TYPE": "SHIPPER" if change.kind == "transfer" else "SUPPLIER",
            "ELECTED_CATEGORY": point.terms_on(change.day).category,
        }
        return "S07", public_items(point, book.today) | elected

    return answer_each(context, judge, rejected_as="S16")
