"""A gas invoice's supporting files: the month's own charges in an ASP, and the rest in an AML."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cache
from typing import Any

from gateway.flatfile import Catalogue, Encoder, Form
from gateway.gas_charges.rules.pricing import CHARGES, pence
from gateway.models.charges import QUANTITY_PLACES, RATE_PLACES, Line
from gateway.models.clock import Day, as_date
from gateway.models.register import Device, SupplyPoint
from gateway.models.units import as_factor
from gateway.rules.metering.energy import reading_units
from gateway.writers.invoices import invoice_number
from gateway.writers.items import in_place

# A total's name is this, and then its shipper, network, charge and line type between commas.
TOTAL = "total "
_RECORDS = {"ASP": "K88", "AML": "K92"}
_date = cache(as_date)


def changes(billed: list[Line] | None, due: list[Line]) -> list[tuple[str, Line]]:
    """The lines that turn `billed` into `due`, each with its line type.

    `billed` is None for a month that is invoiced for the first time. A billed line is never
    altered: it is reversed.
    """
    gone, new = [], due
    if billed:
        gone = list((Counter(billed) - Counter(due)).elements())
        new = list((Counter(due) - Counter(billed)).elements())
    own = "CHARGE" if billed is None else "ADJUSTMENT"
    return [("REVERSAL", line._replace(quantity=-line.quantity)) for line in gone] + [
        ("RECONCILIATION" if line.charge.endswith("-rec") else own, line) for line in new
    ]


def issued_lines(
    history: Iterable[tuple[Day, Day, list[Line]]], first_days: Mapping[Day, Day]
) -> Iterator[tuple[Day, str, Line]]:
    """A point's lines in the order of issue, each after its invoice's last day and its line type.

    The arguments are what `store.invoices` gives as `history` and `first_days`.
    """
    last_invoiced: dict[Day, list[Line]] = {}
    for month, last, lines in sorted(history, key=lambda row: row[1]):
        before = last_invoiced.get(month, []) if month < first_days[last] else None
        last_invoiced[month] = lines
        yield from ((last, line_type, line) for line_type, line in changes(before, lines))


class InvoiceLines:
    """Collects an invoice's lines and their amounts, and encodes them as ASP and AML records."""

    def __init__(self, catalogue: Catalogue, last: Day) -> None:
        self._catalogue, self._last = catalogue, last
        self._rows: dict[tuple[str, str], list[tuple[Any, ...]]] = defaultdict(list)
        # For each line, its MPRN and its quantity and pence, by the name of its total.
        self.amounts: dict[str, list[tuple[int, tuple[int, int]]]] = defaultdict(list)

    def add(self, point: SupplyPoint, lines: Iterable[tuple[str, Line]]) -> None:
        """Adds a point's lines, each with its line type."""
        site, one_device = point.site, len(point.meters) == 1 and not point.converters
        assets = _assets(point.meters[0] if one_device else None, None)
        for line_type, line in lines:
            amount = pence(line.quantity, line.rate)
            total = f"{TOTAL}{line.shipper},{line.network},{line.charge},{line_type}"
            self.amounts[total].append((site.mprn, (line.quantity, amount)))
            if not one_device:
                # The day of an exchange closes the old meter's period.
                day = line.last - line.charge.endswith("-rec")
                assets = _assets(_meter_on(point.meters, day), in_place(point.converters, day))
            rows = self._rows[line.shipper, "ASP" if line_type == "CHARGE" else "AML"]
            rows.append((*line, amount, line_type, site.mprn, site.ldz, *assets))

    def records(self) -> dict[tuple[str, str, int], list[tuple[int, str]]]:
        """Each encoded record with its MPRN, as `Findings.records` holds them."""
        found = {}
        for (shipper, file_type), rows in self._rows.items():
            encoder = Encoder(self._catalogue.files[file_type], Form.DELIMITED)
            columns = self._columns(shipper, rows)
            lines = encoder.lines(_RECORDS[file_type], columns)
            mprns = columns["METER_POINT_REFERENCE"]
            found[shipper, file_type, 0] = list(zip(mprns, lines, strict=True))
        return found

    def _columns(self, shipper: str, rows: list[tuple[Any, ...]]) -> dict[str, Sequence[Any]]:
        _, networks, charges, firsts, lasts, quantities, rates, *rest = zip(*rows, strict=True)
        amounts, line_types, mprns, ldzs, serials, factors, converters, units = rest
        return {
            "INVOICE_NUMBER": [invoice_number("gas", shipper, self._last)] * len(rows),
            "METER_POINT_REFERENCE": mprns,
            "LDZ_IDENTIFIER": ldzs,
            "DISTRIBUTION_NETWORK": networks,
            "LINE_TYPE": line_types,
            "CHARGE_CODE": _each(charges, lambda key: CHARGES[key].code),
            "CHARGE_DESCRIPTION": _each(charges, lambda key: CHARGES[key].name),
            "START_DATE": list(map(_date, firsts)),
            "END_DATE": list(map(_date, lasts)),
            "QUANTITY": _decimals(quantities, QUANTITY_PLACES),
            "RATE": _decimals(rates, RATE_PLACES),
            "AMOUNT": _decimals(amounts, 2),
            "METER_SERIAL_NUMBER": serials,
            "METER_MODEL_READING_FACTOR": _each(factors, lambda f: f and as_factor(f)),
            "CONVERTOR_READING_FACTOR": _each(converters, lambda f: f and as_factor(f)),
            "METER_READING_UNITS": units,
        }


def _meter_on(meters: tuple[Device, ...], day: Day) -> Device | None:
    """The latest meter installed by a day, or else the first, if the point has ever had one."""
    first = meters[0] if meters else None
    return next((meter for meter in reversed(meters) if meter.installed <= day), first)


def _assets(
    meter: Device | None, converter: Device | None
) -> tuple[str | None, int | None, int | None, int | None]:
    """The meter's serial and factor, the converter's factor, and the meter's reading units."""
    if meter is None:
        return None, None, None, None
    return (
        meter.serial,
        meter.multiplication_factor,
        converter.multiplication_factor if converter else None,
        reading_units(meter.units, meter.multiplication_factor),
    )


def _each(column: Sequence[Any], change: Callable[[Any], Any]) -> list[Any]:
    """Applies `change` to a column, calling it once for each distinct value."""
    known = {value: change(value) for value in set(column)}
    return list(map(known.__getitem__, column))


def _decimals(column: Sequence[int], places: int) -> list[Decimal]:
    return _each(column, lambda value: Decimal(value).scaleb(-places))
