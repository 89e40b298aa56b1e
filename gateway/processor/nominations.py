"""Shippers' nominations for daily-metered points: a DMN in, a DMR out."""

from gateway.flatfile import Record
from gateway.models.clock import as_date
from gateway.models.reference import Nomination
from gateway.models.register import SupplyPoint
from gateway.models.verdicts import RejectedError
from gateway.processor.context import Context, Tally
from gateway.processor.requests import answer_each
from gateway.rules import identity
from gateway.store import dated, due
from gateway.writers.items import Items


def process(context: Context) -> Tally:
    sender, book = context.partner, context.book

    def keep(record: Record, ldz: str, mprn: int) -> tuple[str, Items]:
        day = record["GAS_DAY"].toordinal()
        if day <= book.gas_day:
            raise RejectedError("GWY00030", f"gas day {as_date(day)} has begun")
        row = Nomination(
            sender, day, ldz, mprn, record["NOMINATED_ENERGY"], book.file_id, record.line
        )
        dated.put_row(context.connection, row, book.file_id)
        return "GWD", {"LDZ_IDENTIFIER": ldz}

    def of_point(point: SupplyPoint, record: Record) -> tuple[str, Items]:
        day = record["GAS_DAY"].toordinal()
        terms = point.registration_on(day)
        if terms is None or terms.shipper != sender:
            raise identity.not_the_shipper(sender, day)
        if terms.supply_class > 2:
            raise RejectedError("GWY00050", f"a Class {terms.supply_class} point is estimated")
        return keep(record, point.site.ldz, terms.mprn)

    def of_ldz(record: Record) -> tuple[str, Items]:
        ldz, day = (record["LDZ_IDENTIFIER"] or "").upper(), record["GAS_DAY"].toordinal()
        if not ldz:
            raise RejectedError("GWY00050", "it names neither a supply point nor an LDZ")
        if not due.has_dma_point(context.connection, sender, ldz, day):
            raise RejectedError("GWY00050", f"{sender} has no DMA point in {ldz} on {as_date(day)}")
        return keep(record, ldz, 0)

    return answer_each(context, of_point, rejected_as="GWE", without_point=of_ldz)
