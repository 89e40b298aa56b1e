"""What has been invoiced, and how often each point has been interrupted."""

from itertools import groupby
from typing import Any

from gateway.duos.rules import charges as duos
from gateway.gas_charges.invoice_lines import issued_lines
from gateway.gas_charges.rules import interruption
from gateway.gas_charges.rules.pricing import CHARGES, pence
from gateway.home import Home
from gateway.models.charges import QUANTITY_PLACES, RATE_PLACES, Interruption
from gateway.models.clock import Day, as_date
from gateway.models.units import Pence, as_gbp, unscaled
from gateway.rules.calendar import formula_year_start, gas_year, gas_year_start
from gateway.store import invoices
from gateway.store.dated import rows_of
from gateway.writers.invoices import invoice_number, summary_rows


def issued(home: Home, partner: str | None) -> list[dict[str, Any]]:
    """Returns the totals of each invoice that has been issued, to one partner or to all."""
    with home.database.reading() as connection:
        totals = invoices.totals_of(connection)
    found = []
    for (kind, last, to), group in groupby(
        totals, lambda total: (total.kind, total.last, total.partner)
    ):
        own = list(group)
        if partner in (None, to):
            found.append(
                {
                    "number": invoice_number(kind, to, last),
                    "partner": to,
                    "to": as_date(last),
                    "lines": summary_rows(own, CHARGES if kind == "gas" else duos.CHARGES),
                    "total_gbp": as_gbp(Pence(sum(total.pence for total in own))),
                }
            )
    return found


def lines_of(home: Home, mprn: int) -> list[dict[str, Any]]:
    """Every line that a supply point has been invoiced, in the order of issue."""
    with home.database.reading() as connection:
        history = invoices.history(connection, mprn)
        runs = invoices.first_days(connection, "gas")
    return [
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
        for last, line_type, line in issued_lines(history, runs)
    ]


def interruption_counts(home: Home, day: Day) -> list[dict[str, Any]]:
    """Counts each point's interruptions up to `day`.

    Credits go by the formula year, and the contract's limit by the gas year.
    """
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
