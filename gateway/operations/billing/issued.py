"""The invoices that have been issued, from the totals that were stored with them."""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from gateway.duos.rules import charges as duos
from gateway.gas_charges.rules import pricing
from gateway.home import Home
from gateway.models.clock import Day, as_date, as_day
from gateway.models.files import FileRecord
from gateway.models.units import Pence, as_gbp
from gateway.rules.calendar import month_start
from gateway.store.database import Connection
from gateway.store.operations import audit, invoice_search, job_runs
from gateway.store.operations.invoice_search import Run
from gateway.writers.invoices import invoice_number, summary_rows

_MONTHS_LISTED = 6


class ListedInvoice(NamedTuple):
    """An invoice's row in a list."""

    number: str
    partner: str
    lines: int
    gbp: Decimal


@dataclass(frozen=True, kw_only=True)
class Invoice:
    """One partner's invoice. Its amounts are before VAT."""

    run: Run
    number: str
    partner: str
    lines: int
    gbp: Decimal
    gbp_by_line_type: dict[str, Decimal]
    charges: list[dict[str, Any]]  # the rows of its workbook's Charges sheet
    files: list[FileRecord]
    notes: list[str]  # its run's, so some may be about other partners


def listed(
    home: Home, before: Day | None
) -> tuple[list[tuple[Run, list[ListedInvoice]]], date | None]:
    """Some months' runs with their invoices, latest first, and the `before` of the next page."""
    with home.database.reading() as connection:
        runs = [run for run in invoice_search.runs(connection) if not before or run.last < before]
        ends = sorted({run.last for run in runs}, reverse=True)
        shown = ends[:_MONTHS_LISTED]
        found = [
            (
                run,
                [
                    ListedInvoice(
                        number=invoice_number(run.kind, total.partner, run.last),
                        partner=total.partner,
                        lines=total.lines,
                        gbp=as_gbp(total.pence),
                    )
                    for total in invoice_search.partner_totals(connection, run)
                ],
            )
            for run in runs
            if run.last in shown
        ]
    return found, as_date(shown[-1]) if len(ends) > len(shown) else None


def invoice(home: Home, kind: str, month: Day, partner: str) -> Invoice | None:
    """A partner's invoice for the month that starts on a day, or None if none was issued."""
    with home.database.reading() as connection:
        runs = invoice_search.runs(connection)
        run = next((r for r in runs if (r.kind, month_start(r.last)) == (kind, month)), None)
        if run is None or not (totals := invoice_search.totals(connection, run, partner)):
            return None
        files = invoice_search.files_sent(connection, run, partner)
        notes = _notes(connection, run)
    pence: Counter[str] = Counter()
    for total in totals:
        pence[total.line_type] += total.pence
    return Invoice(
        run=run,
        number=invoice_number(kind, partner, run.last),
        partner=partner,
        lines=sum(total.lines for total in totals),
        gbp=as_gbp(Pence(pence.total())),
        gbp_by_line_type={line_type: as_gbp(Pence(own)) for line_type, own in pence.items()},
        charges=summary_rows(totals, pricing.CHARGES if kind == "gas" else duos.CHARGES),
        files=files,
        notes=notes,
    )


def _notes(connection: Connection, run: Run) -> list[str]:
    """What a run left out, from its job's summary: each remark, and then the counts."""
    name, day = audit.by_id(connection, run.file_id).name.split()
    for job_run in job_runs.of_day(connection, name, as_day(date.fromisoformat(day))):
        *remarks, counts = job_run.summary.split("; ")
        # The day's other runs failed, or found nothing left to invoice.
        if re.search(r"\binvoices [1-9]", counts):
            if zoneless := re.search(r"points with no exit zone ([0-9,]*[0-9])", counts):
                remarks.append(f"Points with no exit zone, and so no exit capacity: {zoneless[1]}")
            return remarks
    return []
