"""What has been invoiced, and how often each point has been interrupted."""

from itertools import groupby
from typing import Any

from gateway.models.charges import QUANTITY_PLACES, RATE_PLACES, Interruption, Line
from gateway.models.clock import Day, as_date
from gateway.models.units import as_gbp, unscaled
from gateway.rules.calendar import formula_year_start, gas_year, gas_year_start
from gateway.rules.charges import interruption
from gateway.rules.charges.pricing import CHARGES, pence
from gateway.rules.duos import charges as duos
from gateway.service.home import Home
from gateway.store import invoices
from gateway.store.dated import rows_of
from gateway.writers.gas_invoice_lines import changes
from gateway.writers.invoices import invoice_number, summary_rows


def issued(home: Home, partner: str | None) -> list[dict[str, Any]]:
    with home.database.reading() as connection:
        totals = invoices.totals_of(connection)
    found = []
    for (kind, last, to), group in groupby(totals, lambda total: total[:3]):
        own = list(group)
        if partner in (None, to):
            found.append(
                {
                    "number": invoice_number(kind, to, last),
                    "partner": to,
                    "to": as_date(last),
                    "lines": summary_rows(own, CHARGES if kind == "gas" else duos.CHARGES),
                    "total_gbp": as_gbp(sum(total.pence for total in own)),
                }
            )
    return found


def lines_of(home: Home, mprn: int) -> list[dict[str, Any]]:
    """Every line that a supply point has been invoiced, in the order of issue."""
    with home.database.reading() as connection:
        history = invoices.history(connection, mprn)
        runs = invoices.first_days(connection, "gas")
    standing: dict[Day, list[Line]] = {}
    found = []
    for month, last, lines in sorted(history, key=lambda row: row[1]):
        before = standing.get(month, []) if month < runs[last] else None
        standing[month] = lines
        found += [
            {
                "invoice": invoice_number("gas", line.shipper, last),
                "line_type": line_type,
                "code": CHARGES[line.charge].code,
                "name": CHARGES[line.charge].name,
                "from": as_date(line.first),
                "to": as_date(line.last),
                "quantity": unscaled(line.quantity, QUANTITY_PLACES, least=0),
                "rate": unscaled(line.rate, RATE_PLACES, least=4),
                "amount_gbp": as_gbp(pence(line.quantity, line.rate)),
            }
            for line_type, line in changes(before, lines)
        ]
    return found


def interruption_counts(home: Home, day: Day) -> list[dict[str, Any]]:
    """Credits go by the formula year, and the contract's limit by the gas year."""
    rules = home.settings.parameters_on(as_date(day))
    formula, contract = formula_year_start(day), gas_year_start(gas_year(day))
    with home.database.reading() as connection:
        events = rows_of(connection, Interruption, None, min(formula, contract), day)
    found = []
    for mprn, group in groupby(events, lambda event: event.mprn):
        own = list(group)
        days = sum(interruption.counts(event) for event in own if event.day >= formula)
        contracted = sum(interruption.counts(event) for event in own if event.day >= contract)
        found.append(
            {
                "mprn": mprn,
                "qualifying_days": days,
                "failures": sum(event.failed for event in own if event.day >= formula),
                "credited_days": max(days - rules.interruption_free_days, 0),
                "gas_year_days": contracted,
                "over_contract": contracted > rules.interruption_contract_days,
            }
        )
    return found
