"""The differences that come of a missing record or a wrong charge, and not of a stated value."""

from collections.abc import Iterable, Iterator

from gateway.models.clock import Day, as_date
from gateway.models.register import SupplyPoint
from gateway.shipper.invoices.lines import InvoiceChecker, InvoiceLine
from gateway.shipper.mirror.rows import CentreRecord, Difference, Extract, day_of, is_ours_on


def missing_from_extract(
    point: SupplyPoint | None, shipper: str, extract: Extract | None, *, listed: str
) -> Iterator[Difference]:
    """A point of ours that the latest complete extract lacks. `listed` is when one last had it."""
    if point is None or extract is None or listed >= extract.created:
        return
    day: Day = day_of(extract.created)
    if is_ours_on(point, shipper, day) and point.registrations[-1].shipper == shipper:
        yield Difference(
            mprn=point.site.mprn,
            number=0,
            subject="point",
            item="shipper",
            serial=None,
            ours=shipper,
            theirs=None,
            day=day,
            explanation=f"the centre's extract of {as_date(day)} does not have the point",
            kwh_at_stake=point.terms_on(day).aq,
            pence_at_stake=None,
            file_id=extract.file_id,
            line=1,
        )


def invoice_differences(
    point: SupplyPoint | None,
    lines: Iterable[tuple[CentreRecord, InvoiceLine]],
    invoices: InvoiceChecker,
) -> Iterator[Difference]:
    """Each fault of each invoice line."""
    for record, line in lines:
        for fault in invoices.faults(point, line):
            yield Difference(
                mprn=record.mprn,
                number=0,
                subject="invoice",
                item=fault.item,
                serial=line.invoice_number,
                ours=fault.ours,
                theirs=fault.theirs,
                day=line.first,
                explanation=fault.explanation,
                kwh_at_stake=None,
                pence_at_stake=fault.pence_at_stake,
                file_id=record.file_id,
                line=record.line,
            )
