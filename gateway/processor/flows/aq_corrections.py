"""Corrections of an AQ: an AQI in, an AQR out."""

from gateway.flatfile import Record
from gateway.models.clock import as_date
from gateway.models.register import SupplyPoint
from gateway.models.requests import AqCorrection
from gateway.processor.context import Context, Tally
from gateway.processor.flows.requests import answer_each
from gateway.rules.registration.aq_corrections import cancel_aq_correction, correct_aq
from gateway.writers.items import Items, terms_items

CANCELLATION = "C42"


def process(context: Context) -> Tally:
    """Makes or cancels each correction, and answers with the terms on its day."""
    rule_context = context.rule_context

    def validate(point: SupplyPoint, record: Record) -> tuple[str, Items]:
        if record.type == CANCELLATION:
            day = cancel_aq_correction(point, context.partner, rule_context)
        else:
            day = correct_aq(point, aq_correction_of(record, context.partner), rule_context)
        terms, items = point.terms_on(day), {"EFFECTIVE_DATE": as_date(day)}
        if terms.shipper != context.partner:  # the day's other terms are the incoming shipper's
            return "C43", items | {"SUPPLY_METER_POINT_AQ": terms.aq}
        crosses = terms.supply_class > 1 and terms.aq >= rule_context.parameters.class_1_aq
        crossing = {"CLASS_1_THRESHOLD_CROSSER_COUNT": 1 if crosses else None}
        return "C43", terms_items(point, day) | items | crossing

    return answer_each(context, validate, rejected_as="C44")


def aq_correction_of(record: Record, sender: str) -> AqCorrection:
    """The correction that a C41 asks for."""
    return AqCorrection(
        sender=sender,
        line=record.line,
        aq=record["REQUESTED_AQ"],
        reason=record["AQ_CORRECTION_REASON"],
    )
