"""An invoice's lines, a page or a supply point at a time, with the figures that check them."""

from dataclasses import dataclass
from decimal import Decimal, localcontext
from typing import NamedTuple

from gateway.duos import queries as duos_queries
from gateway.duos.rules import charges as duos
from gateway.gas_charges.invoice_lines import issued_lines
from gateway.gas_charges.rules import pricing
from gateway.home import Home
from gateway.models.charges import QUANTITY_PLACES, RATE_PLACES, Charge
from gateway.models.clock import Day, as_date, days_from
from gateway.models.duos import DuosLine
from gateway.models.units import as_gbp, trimmed, unscaled
from gateway.operations.billing.issued import Invoice
from gateway.rules.calendar import month_start
from gateway.store import invoices
from gateway.store.database import Connection
from gateway.store.operations import invoice_search
from gateway.writers.invoices import invoice_number

_POINTS_TO_A_PAGE = 10
_LINES_TO_A_PAGE = 50
_MPAN_DIGITS = 13


@dataclass(frozen=True, kw_only=True)
class BilledLine:
    """One line of an invoice, as it was issued."""

    invoice: str  # its number
    month: str  # the invoice's, as YYYY-MM
    partner: str
    site: str  # an MPRN, or an electricity connection or LLFC
    line_type: str
    charge: Charge
    first: Day
    last: Day
    quantity: Decimal
    rate: Decimal  # pence
    gbp: Decimal
    tariff: str | None = None

    @property
    def days(self) -> int:
        return self.last - self.first + 1

    @property
    def exact_pence(self) -> Decimal:
        """The quantity times the rate, before it is rounded."""
        with localcontext(prec=60):
            return trimmed(self.quantity * self.rate)

    @property
    def each_day(self) -> Decimal | None:
        """What was multiplied by the days, such as the SOQ, if that gives the quantity exactly."""
        daily = round(self.quantity / self.days, QUANTITY_PLACES)
        is_exact = self.charge.unit.endswith("× days") and daily * self.days == self.quantity
        return trimmed(daily) if is_exact else None

    def reverses(self, other: "BilledLine") -> bool:
        """Whether this line takes back one of an earlier invoice."""
        same = "partner", "charge", "first", "last", "rate"
        return (
            self.line_type == "REVERSAL" != other.line_type
            and self.month > other.month
            and self.quantity == -other.quantity
            and all(getattr(self, name) == getattr(other, name) for name in same)
        )


class LinePage(NamedTuple):
    """Some lines. Gas lines are searched for in stretches, so even an empty page may go on."""

    lines: list[BilledLine]
    following: str | None  # the `after` of the next page


def of_point(home: Home, mprn: int) -> list[BilledLine]:
    """Every gas line that has been issued for a supply point, in the order of issue."""
    with home.database.reading() as connection:
        return _gas_lines(connection, mprn, invoices.first_days(connection, "gas"))


def gas_page(
    home: Home, invoice: Invoice, *, mprn: int | None, line_type: str | None, after: int
) -> LinePage:
    """The lines of one supply point, or else of the next few after an MPRN."""
    with home.database.reading() as connection:
        if mprn is None:
            mprns, following = invoice_search.gas_points(
                connection, invoice.run, invoice.partner, line_type, after, _POINTS_TO_A_PAGE
            )
        else:
            mprns, following = [mprn], None
        first_days = invoices.first_days(connection, "gas")
        lines = [
            line
            for one in mprns
            for line in _gas_lines(connection, one, first_days)
            if line.invoice == invoice.number and line_type in (None, line.line_type)
        ]
    return LinePage(lines=lines, following=None if following is None else str(following))


def _gas_lines(connection: Connection, mprn: int, first_days: dict[Day, Day]) -> list[BilledLine]:
    return [
        BilledLine(
            invoice=invoice_number("gas", line.shipper, last),
            month=f"{as_date(last):%Y-%m}",
            partner=line.shipper,
            site=str(mprn),
            line_type=line_type,
            charge=pricing.CHARGES[line.charge],
            first=line.first,
            last=line.last,
            quantity=unscaled(line.quantity, QUANTITY_PLACES, least=0),
            rate=unscaled(line.rate, RATE_PLACES, least=4),
            gbp=as_gbp(pricing.pence(line.quantity, line.rate)),
        )
        for last, line_type, line in issued_lines(invoices.history(connection, mprn), first_days)
    ]


def electricity_page(
    home: Home, invoice: Invoice, *, site: str, line_type: str | None, after: tuple[int, int]
) -> LinePage:
    """The lines after a month and number. `site` is an MPAN, a site's name, or blank for all."""
    run = invoice.run
    with home.database.reading() as connection:
        began = min(invoices.first_days(connection, "duos").values())
        rows = invoice_search.electricity_lines(
            connection,
            run,
            invoice.partner,
            months=set(map(month_start, days_from(began, run.last + 1))),
            sites=_sites_meant(connection, site) if site else None,
            line_type=line_type,
            after=after,
            most=_LINES_TO_A_PAGE + 1,
        )
    shown, lines = rows[:_LINES_TO_A_PAGE], []
    for row in shown:
        line = duos_queries.stored_line(row)
        lines.append(_electricity_line(invoice, row.line_type, line))
    following = f"{shown[-1].month}-{shown[-1].number}" if len(rows) > len(shown) else None
    return LinePage(lines=lines, following=following)


def _electricity_line(invoice: Invoice, line_type: str, line: DuosLine) -> BilledLine:
    return BilledLine(
        invoice=invoice.number,
        month=f"{as_date(invoice.run.last):%Y-%m}",
        partner=line.supplier,
        site=line.site,
        line_type=line_type,
        charge=duos.CHARGES[line.charge],
        first=line.first,
        last=line.last,
        quantity=trimmed(line.quantity),
        rate=line.rate,
        gbp=as_gbp(duos.amount(line)),
        tariff=line.tariff,
    )


def _sites_meant(connection: Connection, text: str) -> set[str]:
    """Lines name a connection, which may have several MPANs."""
    digits = "".join(text.split())
    if not (digits.isascii() and digits.isdigit() and len(digits) == _MPAN_DIGITS):
        return {text}
    terms = duos_queries.terms_of(connection, [int(digits)])
    return {digits, *(row.connection for own in terms.values() for row in own)}
