"""An invoice's number, and its summary workbook."""

from collections.abc import Mapping, Sequence
from typing import Any

from gateway.models.charges import QUANTITY_PLACES, Charge
from gateway.models.clock import Day, as_date
from gateway.models.units import Pence, as_gbp, unscaled
from gateway.store.invoices import Total
from gateway.tabular.workbook_writer import Sheet, workbook


def invoice_number(kind: str, partner: str, last: Day) -> str:
    """The number of a partner's invoice for the month of day `last`."""
    return f"{kind.upper()}-{partner}-{as_date(last):%Y%m}"


def summary_rows(totals: Sequence[Total], charges: Mapping[str, Charge]) -> list[dict[str, Any]]:
    """A row for each total, by network, with charges before adjustments."""
    order = list(charges)
    return [
        {
            "network": total.network,
            "code": charges[total.charge].code,
            "name": charges[total.charge].name,
            "line_type": total.line_type,
            "lines": total.lines,
            "quantity": unscaled(total.quantity, QUANTITY_PLACES, least=0),
            "unit": charges[total.charge].unit,
            "amount_gbp": as_gbp(total.pence),
        }
        for total in sorted(
            totals, key=lambda t: (t.network, t.line_type != "CHARGE", order.index(t.charge))
        )
    ]


def summary(
    kind: str,
    partner: str,
    totals: Sequence[Total],
    charges: Mapping[str, Charge],
    days: Sequence[Day],
    issued: Day,
    notes: Sequence[str],
    more: Sequence[Sheet] = (),
    vat: Pence | None = None,
) -> tuple[str, bytes]:
    """The name and the bytes of one partner's workbook."""
    number = invoice_number(kind, partner, days[-1])
    net = Pence(sum(total.pence for total in totals))
    facts: list[Sequence[object]] = [
        ("Invoice number", number),
        ("Partner", partner),
        ("From", as_date(days[0])),
        ("To", as_date(days[-1])),
        ("Issued", as_date(issued)),
        ("Total before VAT, £", as_gbp(net)),
    ]
    if vat is not None:
        facts += ("VAT, £", as_gbp(vat)), ("Total with VAT, £", as_gbp(Pence(net + vat)))
    facts += (("Note", note) for note in notes)
    rows = summary_rows(totals, charges)
    lines = Sheet(
        "Charges",
        [key.upper() for key in rows[0]] if rows else (),
        [list(r.values()) for r in rows],
    )
    sheets = Sheet("Invoice", ("ITEM", "VALUE"), facts), lines, *more
    return f"{number}.xlsx", workbook(sheets, as_date(issued))
