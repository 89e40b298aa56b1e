"""Consumption adjustments: a CAJ in, a CAR out."""

from decimal import Decimal

from gateway.flatfile import Record
from gateway.models.register import SupplyPoint
from gateway.models.requests import Adjustment
from gateway.models.units import as_kwh, scaled
from gateway.processor.context import Context, Tally
from gateway.processor.requests import answer_each
from gateway.rules.adjustments import adjust
from gateway.store.adjustments import record_adjustment
from gateway.writers.items import Items, point_items


def process(context: Context) -> Tally:
    def judge(point: SupplyPoint, record: Record) -> tuple[str, Items]:
        asked = Adjustment(
            sender=context.partner,
            line=record.line,
            since=_opens(record),
            day=record["END_READ_DATE"].toordinal(),
            reason=record["ADJUSTMENT_REASON"],
            volume=scaled(Decimal(record["CORRECTED_VOLUME"]), 3),
        )
        before, after = adjust(point, asked, context.book)
        record_adjustment(context.connection, point.site.mprn, asked, context.book.file_id)
        energies = {"PREVIOUS_ENERGY": as_kwh(before), "ADJUSTED_ENERGY": as_kwh(after)}
        return "GW8", point_items(point, asked.since) | energies

    return answer_each(context, judge, rejected_as="GW9", reads_from=_opens)


def _opens(record: Record) -> int:
    return int(record["START_READ_DATE"].toordinal())
