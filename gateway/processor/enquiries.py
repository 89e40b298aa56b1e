"""A shipper's enquiry about a supply point: a NOM in, an NMR out."""

from gateway.flatfile import Record
from gateway.models.register import SupplyPoint
from gateway.processor.context import Context, Tally
from gateway.processor.requests import answer_each, request_of
from gateway.rules.confirmations import elected_terms
from gateway.writers.items import Items, public_items


def process(context: Context) -> Tally:
    today = context.book.today

    def judge(point: SupplyPoint, record: Record) -> tuple[str, Items]:
        elected_terms(
            point.terms_on(today), request_of(context, record), context.book, enquiry=True
        )
        return "S59", public_items(point, today)

    return answer_each(context, judge, rejected_as="S78")
