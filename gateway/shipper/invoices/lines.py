"""The lines of a gas invoice from the centre, and the check of each against the mirror."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, NamedTuple

from gateway.config.settings import Settings
from gateway.flatfile import Record
from gateway.gas_charges.queries import open_pricer
from gateway.gas_charges.rules.charge_periods import Pricer
from gateway.gas_charges.rules.pricing import CHARGES
from gateway.gas_charges.rules.tariffs import UnpricedError
from gateway.models.charges import QUANTITY_PLACES, RATE_PLACES
from gateway.models.clock import Day, as_date, as_day
from gateway.models.register import SupplyPoint
from gateway.models.units import Pence, as_gbp, divide, trimmed, unscaled
from gateway.rules.context import RuleContext
from gateway.shipper.invoices.expected_charges import ExpectedCharge, expected_charges
from gateway.store.database import Connection

# The kinds of `gateway load` that can change what a line should have been.
RECHECK_AFTER_LOADS = frozenset(
    {"supply-points", "gas-tariffs", "charging-terms", "load-factors", "seasonal-reviews"}
)


@dataclass(frozen=True, kw_only=True)
class InvoiceLine:
    """One charge for one supply point, from `first` to `last` inclusive."""

    kind: Literal["invoice_line"] = "invoice_line"
    invoice_number: str
    mprn: int
    line_type: str  # CHARGE, RECONCILIATION, REVERSAL or ADJUSTMENT
    charge_code: str
    first: Day
    last: Day
    quantity: Decimal
    rate: Decimal  # pence for each unit
    amount: Decimal  # pounds

    @property
    def days(self) -> int:
        return self.last - self.first + 1


class LineFault(NamedTuple):
    """One way in which a line is wrong."""

    item: str  # shipper, amount, charge, rate, soq or quantity
    ours: str | None
    theirs: str | None
    explanation: str
    pence_at_stake: Pence | None  # positive if we were charged too much, negative if too little


def invoice_line(record: Record) -> InvoiceLine:
    """Reads a K88 or a K92. Raises ValueError if an item is missing or the dates are reversed."""

    def required(item: str) -> Any:
        if (value := record.values.get(item)) is None:
            raise ValueError(f"{item} is missing or cannot be read")
        return value

    start, end = required("START_DATE"), required("END_DATE")
    if end < start:
        raise ValueError(f"END_DATE {end} is before START_DATE {start}")
    return InvoiceLine(
        invoice_number=str(required("INVOICE_NUMBER")),
        mprn=int(required("METER_POINT_REFERENCE")),
        line_type="CHARGE" if record.type == "K88" else required("LINE_TYPE"),
        charge_code=str(required("CHARGE_CODE")),
        first=as_day(start),
        last=as_day(end),
        quantity=Decimal(required("QUANTITY")),
        rate=Decimal(required("RATE")),
        amount=Decimal(required("AMOUNT")),
    )


def reverses(line: InvoiceLine, earlier: InvoiceLine) -> bool:
    """Whether `line` is the REVERSAL that takes `earlier` back."""
    return (
        line.line_type == "REVERSAL"
        and earlier.line_type != "REVERSAL"
        and (line.mprn, line.charge_code) == (earlier.mprn, earlier.charge_code)
        and (line.first, line.last) == (earlier.first, earlier.last)
        and (line.quantity, line.rate) == (-earlier.quantity, earlier.rate)
    )


class InvoiceChecker:
    """Checks invoice lines with the pricing rules that the centre's invoice job uses.

    The energy on a commodity or reconciliation line is not checked: it rests on the centre's
    allocations, which a shipper does not hold.
    """

    def __init__(
        self, connection: Connection, settings: Settings, rule_context: RuleContext
    ) -> None:
        self._connection, self._rule_context = connection, rule_context
        self._shipper = settings.gateway.short_code
        # How many lines' rates could not be checked although tariffs are loaded, by the reason.
        self.unpriced: Counter[str] = Counter()

    @cached_property
    def _pricer(self) -> Pricer:
        return open_pricer(self._connection, self._rule_context)

    @property
    def has_tariffs(self) -> bool:
        """Without tariffs, no rate or SOQ is checked."""
        return self._pricer.tariffs.are_loaded

    def faults(self, point: SupplyPoint | None, line: InvoiceLine) -> list[LineFault]:
        """What is wrong with a line. `point` is None if the mirror does not hold its MPRN."""
        faults = list(_amount_faults(line))
        if line.line_type == "REVERSAL":
            return faults  # it repeats the days and rate of a line that the centre found wrong
        if not_ours := list(_shipper_faults(point, line, self._shipper)):
            return not_ours + faults
        if point and self.has_tariffs:
            try:
                faults += self._price_faults(point, line)
            except UnpricedError as error:
                self.unpriced[str(error)] += 1
        return faults

    def _price_faults(self, point: SupplyPoint, line: InvoiceLine) -> list[LineFault]:
        expected = expected_charges(
            self._pricer,
            point,
            shipper=self._shipper,
            code=line.charge_code,
            first=line.first,
            until=line.last + 1,
        )
        if not expected:
            fault = LineFault(
                item="charge",
                ours=None,
                theirs=line.charge_code,
                explanation=f"{_described(line)} does not apply to this point on all those days",
                pence_at_stake=_whole_pence(Fraction(line.amount) * 100),
            )
            return [fault]
        # Several charges share some codes. The line is taken for the one that it fits best.
        return min((list(_differences(line, charge)) for charge in expected), key=len)


def _amount_faults(line: InvoiceLine) -> Iterator[LineFault]:
    exact, billed = Fraction(line.quantity) * Fraction(line.rate), Fraction(line.amount) * 100
    if abs(billed - exact) > Fraction(1, 2):
        pounds = as_gbp(_whole_pence(exact))
        yield LineFault(
            item="amount",
            ours=f"{pounds:f}",
            theirs=f"{line.amount:f}",
            explanation=f"{_described(line)}: {_text(line.quantity)} × {_text(line.rate)} p "
            f"is £{pounds:f}, not £{line.amount:f}",
            pence_at_stake=Pence(_whole_pence(billed) - _whole_pence(exact)),
        )


def _shipper_faults(
    point: SupplyPoint | None, line: InvoiceLine, shipper: str
) -> Iterator[LineFault]:
    own_days = sum(
        max(min(terms.until, line.last + 1) - max(terms.start, line.first), 0)
        for terms in (point.registrations if point else ())
        if terms.shipper == shipper
    )
    if other_days := line.days - own_days:
        why = f"was not ours on {other_days} of its {line.days} days"
        yield LineFault(
            item="shipper",
            ours=None,
            theirs=shipper,
            explanation=f"{_described(line)}: the point {why if point else 'is not one of ours'}",
            pence_at_stake=_whole_pence(Fraction(line.amount) * 100 * other_days / line.days),
        )


def _differences(line: InvoiceLine, expected: ExpectedCharge) -> Iterator[LineFault]:
    """The rate and the quantity, where they are known. What is at stake in the two adds up."""
    note = f". {expected.assumption}" if expected.assumption else ""
    quantity = line.quantity
    if expected.quantity is not None:
        quantity = unscaled(expected.quantity, QUANTITY_PLACES)
    rates = {unscaled(rate, RATE_PLACES): days for rate, days in expected.days_by_rate.items()}
    if rates.keys() - {line.rate}:
        ours = " and ".join(map(_text, rates))
        mean = sum(Fraction(rate) * days for rate, days in rates.items()) / sum(rates.values())
        yield LineFault(
            item="rate",
            ours=ours,
            theirs=_text(line.rate),
            explanation=f"{_described(line)}: the tariff gives {ours} p, "
            f"not {_text(line.rate)} p{note}",
            pence_at_stake=_whole_pence(
                (Fraction(line.rate) - Fraction(mean)) * Fraction(quantity)
            ),
        )
    if quantity != line.quantity:
        is_soq = CHARGES[expected.charge].unit.startswith("peak day kWh")
        # A capacity line's quantity is the SOQ times the days.
        days = line.days if is_soq else 1
        ours, theirs = (_text(round(value / days, 3)) for value in (quantity, line.quantity))
        figure = f"{ours} kWh a day" if is_soq else f"a quantity of {ours}"
        yield LineFault(
            item="soq" if is_soq else "quantity",
            ours=ours,
            theirs=theirs,
            explanation=f"{_described(line)} is due on {figure}, not {theirs}{note}",
            pence_at_stake=_whole_pence(Fraction(line.quantity - quantity) * Fraction(line.rate)),
        )


def _described(line: InvoiceLine) -> str:
    return (
        f"charge {line.charge_code} for {as_date(line.first)} to {as_date(line.last)} "
        f"on invoice {line.invoice_number}"
    )


def _text(value: Decimal) -> str:
    return f"{trimmed(value):f}"


def _whole_pence(pence: Fraction) -> Pence:
    return Pence(divide(pence.numerator, pence.denominator))
