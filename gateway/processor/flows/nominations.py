"""Shippers' nominations for daily-metered points: a DMN in, a DMR out."""

from gateway.codes import Code
from gateway.flatfile import Record
from gateway.models.clock import as_date, as_day
from gateway.models.reference import Nomination
from gateway.models.register import SupplyPoint
from gateway.models.verdicts import RejectedError
from gateway.processor.context import Context, Tally
from gateway.processor.flows.requests import answer_each
from gateway.rules import identity
from gateway.rules.context import RuleContext
from gateway.rules.history.limits import MOST_NOMINATED
from gateway.store import daily, dated, due
from gateway.store.database import Connection
from gateway.writers.items import Items


def process(context: Context) -> Tally:
    """Stores each valid nomination, and answers it."""

    def keep(point: SupplyPoint | None, record: Record) -> tuple[str, Items]:
        row = nomination_of(
            context.connection, point, record, context.partner, context.rule_context
        )
        dated.put_row(context.connection, row, context.rule_context.file_id)
        return "GWD", {"LDZ_IDENTIFIER": row.ldz}

    return answer_each(
        context, keep, rejected_as="GWE", without_point=lambda record: keep(None, record)
    )


def nomination_of(
    connection: Connection,
    point: SupplyPoint | None,
    record: Record,
    sender: str,
    rule_context: RuleContext,
) -> Nomination:
    """The nomination in a record. Raises RejectedError.

    With no point, it covers all of the sender's DMA points in an LDZ.
    """
    day = as_day(record["GAS_DAY"])
    if point:
        ldz, terms = point.site.ldz, point.registration_on(day)
        if terms is None or terms.shipper != sender:
            raise identity.not_the_shipper(sender, day)
        if terms.supply_class > 2:
            raise RejectedError(
                Code.NOT_DAILY_METERED, f"a Class {terms.supply_class} point is estimated"
            )
    else:
        ldz = (record["LDZ_IDENTIFIER"] or "").upper()
        if not ldz:
            raise RejectedError(
                Code.NOT_DAILY_METERED, "it names neither a supply point nor an LDZ"
            )
        if not due.has_dma_point(connection, sender, ldz, day):
            raise RejectedError(
                Code.NOT_DAILY_METERED, f"{sender} has no DMA point in {ldz} on {as_date(day)}"
            )
    if day <= rule_context.gas_day:
        raise RejectedError(Code.OUTSIDE_NOTICE_PERIOD, f"gas day {as_date(day)} has begun")
    mprn = point.site.mprn if point else 0
    row = Nomination(
        shipper=sender,
        day=day,
        ldz=ldz,
        mprn=mprn,
        energy=record["NOMINATED_ENERGY"],
        file_id=rule_context.file_id,
        line=record.line,
    )
    if (total := row.energy + daily.nominated_besides(connection, row)) > MOST_NOMINATED:
        raise RejectedError(
            Code.VALUE_TOO_LARGE,
            f"{sender}'s nominations in {ldz} on {as_date(day)} would come to {total:,} kWh, "
            f"and the most is {MOST_NOMINATED:,}",
        )
    return row
