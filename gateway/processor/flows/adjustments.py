"""Consumption adjustments: a CAJ in, a CAR out."""

from decimal import Decimal

from gateway.flatfile import Record
from gateway.models.clock import Day, as_day
from gateway.models.register import SupplyPoint
from gateway.models.requests import Adjustment
from gateway.models.units import as_kwh, scaled
from gateway.processor.context import Context, Tally
from gateway.processor.flows.requests import answer_each
from gateway.rules.metering.adjustments import adjust
from gateway.store.adjustments import record_adjustment
from gateway.writers.items import Items, point_items


def process(context: Context) -> Tally:
    """Applies each consumption adjustment, and answers with the energy before and after."""

    def validate(point: SupplyPoint, record: Record) -> tuple[str, Items]:
        asked = adjustment_of(record, context.partner)
        before, after = adjust(point, asked, context.rule_context)
        record_adjustment(context.connection, point.site.mprn, asked, context.rule_context.file_id)
        energies = {"PREVIOUS_ENERGY": as_kwh(before), "ADJUSTED_ENERGY": as_kwh(after)}
        return "GW8", point_items(point, asked.since) | energies

    return answer_each(context, validate, rejected_as="GW9", reads_from=_start_day)


def adjustment_of(record: Record, sender: str) -> Adjustment:
    """The adjustment that a GW7 asks for, or that its answer echoes."""
    return Adjustment(
        sender=sender,
        line=record.line,
        since=_start_day(record),
        day=as_day(record["END_READ_DATE"]),
        reason=record["ADJUSTMENT_REASON"],
        volume=scaled(Decimal(record["CORRECTED_VOLUME"]), 3),
    )


def _start_day(record: Record) -> Day:
    return as_day(record["START_READ_DATE"])
