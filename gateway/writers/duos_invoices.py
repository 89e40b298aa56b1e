"""A supplier's distribution invoice, as a workbook."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from gateway.models.charges import QUANTITY_PLACES
from gateway.models.clock import Day, as_date
from gateway.models.duos import DuosLine
from gateway.models.units import as_gbp, trimmed
from gateway.rules.duos.charges import CHARGES, amount, vat
from gateway.store.invoices import Total
from gateway.writers.invoices import summary
from gateway.writers.workbooks import Sheet

_LINES = (
    "SITE",
    "TARIFF",
    "CHARGE",
    "LINE_TYPE",
    "FROM",
    "TO",
    "QUANTITY",
    "UNIT",
    "RATE_PENCE",
    "AMOUNT_GBP",
)
_VOLUMES = (
    "SITE",
    "MONTH",
    "DIRECTION",
    "METERED_KWH",
    "LOSS_ADJUSTED_KWH",
    "ESTIMATED_HALF_HOURS",
)


@dataclass
class Invoice:
    lines: list[tuple[str, DuosLine]] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    notes: dict[str, None] = field(default_factory=dict)
    volumes: list[tuple[Any, ...]] = field(default_factory=list)

    def totals(self, supplier: str, last: Day) -> list[Total]:
        sums: dict[tuple[str, str, str], tuple[int, Decimal, int]] = {}
        for line_type, line in self.lines:
            count, quantity, pence = sums.get(
                key := (line.publisher, line.charge, line_type), (0, Decimal(), 0)
            )
            sums[key] = count + 1, quantity + line.quantity, pence + amount(line)
        return [
            Total(
                "duos", last, supplier, *key, count, round(quantity.scaleb(QUANTITY_PLACES)), pence
            )
            for key, (count, quantity, pence) in sorted(sums.items())
        ]

    def workbook(
        self, supplier: str, days: range, issued: Day, vat_percent: Decimal
    ) -> tuple[str, bytes]:
        lines = (
            (
                *(
                    x.site,
                    x.tariff,
                    CHARGES[x.charge].name,
                    line_type,
                    as_date(x.first),
                    as_date(x.last),
                ),
                *(trimmed(x.quantity), CHARGES[x.charge].unit, x.rate, as_gbp(amount(x))),
            )
            for line_type, x in self.lines
        )
        volumes = (
            (
                site,
                as_date(month),
                "export" if export else "import",
                trimmed(kwh),
                lossy and round(lossy, 3),
                estimated,
            )
            for site, month, export, kwh, lossy, estimated in self.volumes
        )
        sheets, notes = (
            [Sheet("Lines", _LINES, lines), Sheet("Volumes", _VOLUMES, volumes)],
            list(self.notes),
        )
        if self.problems:
            sheets.append(Sheet("Problems", ("PROBLEM",), zip(self.problems)))
            notes.insert(0, "This invoice is short: see Problems. The rest follows on a later one.")
        totals = self.totals(supplier, days[-1])
        tax = vat(sum(total.pence for total in totals), vat_percent)
        return summary("duos", supplier, totals, CHARGES, days, issued, notes, sheets, tax)
