"""A gas invoice's supporting files: the month's own charges in an ASP, and the rest in an AML."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from functools import cache
from typing import Any

from gateway.flatfile import Catalogue, Encoder, Form
from gateway.models.charges import QUANTITY_PLACES, RATE_PLACES, Line
from gateway.models.clock import Day, as_date
from gateway.models.register import Device, SupplyPoint
from gateway.models.units import as_factor
from gateway.rules.charges.pricing import CHARGES, pence
from gateway.writers.invoices import invoice_number
from gateway.writers.items import in_place

_RECORDS = {"ASP": "K88", "AML": "K92"}
_date = cache(as_date)


def changes(billed: list[Line] | None, due: list[Line]) -> list[tuple[str, Line]]:
    """Each line to invoice, and its type. A billed line is never altered: it is reversed."""
    gone, new = [], due
    if billed:
        gone = list((Counter(billed) - Counter(due)).elements())
        new = list((Counter(due) - Counter(billed)).elements())
    own = "CHARGE" if billed is None else "ADJUSTMENT"
    return [("REVERSAL", line._replace(quantity=-line.quantity)) for line in gone] + [
        ("RECONCILIATION" if line[2].endswith("-rec") else own, line) for line in new
    ]


class InvoiceLines:
    def __init__(self, catalogue: Catalogue, last: Day) -> None:
        self._catalogue, self._last = catalogue, last
        self._rows: dict[tuple[str, str], list[tuple[Any, ...]]] = defaultdict(list)
        # Lines, quantity and pence, by shipper, network, charge and line type.
        self.totals: dict[tuple[str, str, str, str], list[int]] = {}

    def add(self, point: SupplyPoint, lines: Iterable[tuple[str, Line]]) -> None:
        site, alone = point.site, len(point.meters) == 1 and not point.converters
        assets = _assets(point.meters[0], None)
        for line_type, line in lines:
            shipper, network, charge, _, last, quantity, rate = line
            amount = pence(quantity, rate)
            total = self.totals.setdefault((shipper, network, charge, line_type), [0, 0, 0])
            total[0] += 1
            total[1] += quantity
            total[2] += amount
            if not alone:
                # The day of an exchange closes the old meter's period.
                day = last - charge.endswith("-rec")
                assets = _assets(_meter_on(point.meters, day), in_place(point.converters, day))
            rows = self._rows[shipper, "ASP" if line_type == "CHARGE" else "AML"]
            rows.append((*line, amount, line_type, site.mprn, site.ldz, *assets))

    def texts(self) -> list[tuple[str, str, str]]:
        """Each shipper, a file type, and its records."""
        found = []
        for (shipper, file_type), rows in self._rows.items():
            encoder = Encoder(self._catalogue.files[file_type], Form.DELIMITED)
            lines = encoder.lines(_RECORDS[file_type], self._columns(shipper, rows))
            found.append((shipper, file_type, "".join(lines)))
        return found

    def _columns(self, shipper: str, rows: list[tuple[Any, ...]]) -> dict[str, Sequence[Any]]:
        _, networks, charges, firsts, lasts, quantities, rates, *rest = zip(*rows, strict=True)
        amounts, line_types, mprns, ldzs, serials, factors, converters = rest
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
            "METER_MODEL_READING_FACTOR": _each(factors, as_factor),
            "CONVERTOR_READING_FACTOR": _each(converters, lambda f: f and as_factor(f)),
        }


def _meter_on(meters: tuple[Device, ...], day: Day) -> Device:
    """The one in place, else the last to have been."""
    return next((meter for meter in reversed(meters) if meter.installed <= day), meters[0])


def _assets(meter: Device, converter: Device | None) -> tuple[str, int, int | None]:
    return (
        meter.serial,
        meter.multiplication_factor,
        converter.multiplication_factor if converter else None,
    )


def _each(column: Sequence[Any], change: Callable[[Any], Any]) -> list[Any]:
    known = {value: change(value) for value in set(column)}
    return list(map(known.__getitem__, column))


def _decimals(column: Sequence[int], places: int) -> list[Decimal]:
    return _each(column, lambda value: Decimal(value).scaleb(-places))
