"""A supply point's consumption, AQs and charges over time."""

from collections import Counter
from datetime import date
from decimal import Decimal
from itertools import groupby, pairwise
from typing import NamedTuple

from gateway.gas_charges.invoice_lines import changes
from gateway.gas_charges.rules.pricing import pence
from gateway.home import Home
from gateway.models.charges import Line
from gateway.models.clock import FOREVER, Day, as_date
from gateway.models.register import AQ_KINDS, Amendment, SupplyPoint
from gateway.models.units import Pence, as_gbp, as_kwh
from gateway.store import invoices
from gateway.writers.invoices import invoice_number


class Period(NamedTuple):
    """The time between two reads."""

    start: date
    end: date
    daily_kwh: float
    is_estimated: bool


class Aq(NamedTuple):
    """An annual quantity, and the days on which it holds."""

    start: date
    until: date | None  # the first day on which it does not
    kwh: int
    basis: str


class Charged(NamedTuple):
    """A supply point's part of one gas invoice."""

    invoice: str
    last: date  # the last day that the invoice covers
    lines: int
    gbp: Decimal


def periods(point: SupplyPoint) -> list[Period]:
    """Each period of a day or more. Energy between two reads of one day joins the one before."""
    found: list[Period] = []
    for read in point.reads:
        if read.since is None or read.energy is None:
            continue
        start, end, kwh = as_date(read.since), as_date(read.day), float(as_kwh(read.energy))
        if start < end:
            found.append(Period(start, end, kwh / (end - start).days, read.type == "estimate"))
        elif found and (last := found[-1]).end == end:
            found[-1] = last._replace(daily_kwh=last.daily_kwh + kwh / (end - last.start).days)
    return found


def exchange_dates(point: SupplyPoint) -> list[date]:
    """The days on which a meter took the place of another."""
    return [as_date(meter.installed) for meter in point.meters[1:]]


def transfer_dates(point: SupplyPoint) -> list[date]:
    """The days on which the shipper changed."""
    pairs = pairwise(point.registrations)
    return [as_date(new.start) for old, new in pairs if old.shipper != new.shipper]


def aqs(point: SupplyPoint) -> list[Aq]:
    """The point's AQs, oldest first."""
    amended = {(a.day, a.aq): a for a in point.amendments}
    found = []
    for kwh, group in groupby(point.registrations, lambda terms: terms.aq):
        own = list(group)
        start, until = own[0].start, own[-1].until
        amendment = amended.get((start, kwh))
        found.append(
            Aq(
                start=as_date(start),
                until=None if until == FOREVER else as_date(until),
                kwh=kwh,
                basis=aq_basis(amendment) if amendment else "As registered",
            )
        )
    return found


def aq_basis(amendment: Amendment) -> str:
    """Where an amendment's AQ came from, in words."""
    if amendment.kind not in AQ_KINDS:
        return "Set with a change of terms"
    if amendment.kind == "aq_correction":
        return f"Corrected, with the reason {amendment.reason}" if amendment.reason else "Corrected"
    if amendment.since and amendment.read_day and amendment.energy is not None:
        return (
            f"Calculated from {as_kwh(amendment.energy):,f} kWh used between "
            f"{as_date(amendment.since)} and {as_date(amendment.read_day)}"
        )
    return "Calculated from reads"


def charges(home: Home, mprn: int) -> list[Charged]:
    """What each gas invoice charged for the point, with any reversals, newest first."""
    with home.database.reading() as connection:
        history = invoices.history(connection, mprn)
    billed: dict[Day, list[Line]] = {}
    counts: Counter[tuple[Day, str]] = Counter()
    amounts: Counter[tuple[Day, str]] = Counter()
    for month, last, lines in history:
        for _, line in changes(billed.get(month), lines):
            counts[last, line.shipper] += 1
            amounts[last, line.shipper] += pence(line.quantity, line.rate)
        billed[month] = lines
    return [
        Charged(
            invoice=invoice_number("gas", shipper, last),
            last=as_date(last),
            lines=counts[last, shipper],
            gbp=as_gbp(Pence(amounts[last, shipper])),
        )
        for last, shipper in sorted(counts, reverse=True)
    ]
