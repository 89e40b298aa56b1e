"""A shipper's enquiry about a supply point: a NOM in, an NMR out."""

from gateway.flatfile import Record
from gateway.models.register import SupplyPoint
from gateway.processor.context import Context, Tally
from gateway.processor.flows.requests import answer_each, checked_request
from gateway.rules.registration.confirmations import elected_terms
from gateway.writers.items import Items, public_items


def process(context: Context) -> Tally:
    """Answers each enquiry with the details that any shipper may know."""
    today = context.rule_context.today

    def validate(point: SupplyPoint, record: Record) -> tuple[str, Items]:
        elected_terms(
            point.terms_on(today),
            checked_request(context, record),
            context.rule_context,
            enquiry=True,
        )
        return "S59", public_items(point, today)

    return answer_each(context, validate, rejected_as="S78")
