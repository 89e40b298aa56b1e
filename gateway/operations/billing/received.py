"""What a shipper holds of the centre's invoices: their files, their lines, and what differs."""

import re
from decimal import Decimal
from typing import NamedTuple

from gateway.gas_charges.rules.pricing import CHARGES
from gateway.home import Home
from gateway.models.charges import Charge
from gateway.models.files import FileRecord
from gateway.models.units import trimmed
from gateway.operations.billing.lines import BilledLine
from gateway.shipper.invoices.lines import InvoiceLine
from gateway.shipper.invoices.queries import ChargeTotal, totals_of
from gateway.shipper.mirror import queries
from gateway.shipper.mirror.facts import content_from_json
from gateway.shipper.mirror.rows import Difference
from gateway.store.operations import invoice_search


class ReceivedFile(NamedTuple):
    """An invoice file with its totals, which leave out any line that could not be read.

    A test file that was not applied has no totals.
    """

    file: FileRecord
    totals: list[ChargeTotal]

    @property
    def gbp(self) -> Decimal:
        return sum((total.gbp for total in self.totals), Decimal(0))


def files(home: Home, before: int | None, most: int) -> list[ReceivedFile]:
    """The accepted ASP and AML files, latest first."""
    with home.database.reading() as connection:
        found = invoice_search.files_received(connection, before, most)
        totals = totals_of(connection, [file.id for file in found])
    return [ReceivedFile(file=file, totals=totals[file.id]) for file in found]


def differences(
    home: Home, *, after: tuple[int, int] = (0, 0), mprn: int | None = None, most: int | None = None
) -> list[Difference]:
    """The open differences that are about invoice lines, after an MPRN and number."""
    with home.database.reading() as connection:
        return queries.invoice_differences(connection, after, mprn, most)


def month_of(number: str) -> str:
    """The YYYY-MM that ends an invoice's number. Blank if the centre numbers them another way."""
    found = re.search("-(2[0-9]{3})(0[1-9]|1[0-2])$", number)
    return f"{found[1]}-{found[2]}" if found else ""


def of_point(home: Home, mprn: int) -> list[BilledLine]:
    """Every invoice line that the centre has sent for a supply point, with the centre's figures."""
    with home.database.reading() as connection:
        records = queries.records_of(connection, [mprn])[mprn]
    facts = (content_from_json(record.content).fact for record in sorted(records) if record.content)
    return [
        BilledLine(
            invoice=fact.invoice_number,
            month=month_of(fact.invoice_number),
            partner=home.settings.gateway.short_code,
            site=str(mprn),
            line_type=fact.line_type,
            charge=charge_of(fact.charge_code),
            first=fact.first,
            last=fact.last,
            quantity=trimmed(fact.quantity),
            rate=trimmed(fact.rate),
            gbp=fact.amount,
        )
        for fact in facts
        if isinstance(fact, InvoiceLine)
    ]


def charge_of(code: str) -> Charge:
    """Only the code is kept, so one that is unknown, or that has several units, gets no name."""
    known = [charge for charge in CHARGES.values() if charge.code == code]
    if len({charge.unit for charge in known}) == 1:
        return known[0]
    return Charge(code=code, name=f"Charge {code}", unit="units")
