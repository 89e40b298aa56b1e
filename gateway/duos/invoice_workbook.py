"""A supplier's distribution invoice, as a workbook."""

from dataclasses import dataclass, field
from decimal import Decimal

from gateway.duos.rules.charges import CHARGES, amount, vat
from gateway.duos.rules.site_specific import Volume
from gateway.models.charges import QUANTITY_PLACES
from gateway.models.clock import Day, Days, as_date
from gateway.models.duos import DuosLine
from gateway.models.units import Pence, as_gbp, trimmed
from gateway.store.invoices import Total
from gateway.tabular.workbook_writer import Sheet
from gateway.writers.invoices import summary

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
    """What one supplier's invoice holds. Each line is paired with its line type."""

    lines: list[tuple[str, DuosLine]] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    gaps: set[str] = field(default_factory=set)  # the problems that are only missing half hours
    mismatches: dict[str, None] = field(default_factory=dict)  # the notes that warn the operator
    notes: dict[str, None] = field(default_factory=dict)
    volumes: list[tuple[str, Day, Volume]] = field(default_factory=list)  # with site and month

    def totals(self, supplier: str, last: Day) -> list[Total]:
        """Sums the lines by distributor, charge and line type."""
        sums: dict[tuple[str, str, str], tuple[int, Decimal, int]] = {}
        for line_type, line in self.lines:
            count, quantity, pence = sums.get(
                key := (line.publisher, line.charge, line_type), (0, Decimal(), 0)
            )
            sums[key] = count + 1, quantity + line.quantity, pence + amount(line)
        return [
            Total(
                kind="duos",
                last=last,
                partner=supplier,
                network=publisher,
                charge=charge,
                line_type=line_type,
                lines=count,
                quantity=round(quantity.scaleb(QUANTITY_PLACES)),
                pence=Pence(pence),
            )
            for (publisher, charge, line_type), (count, quantity, pence) in sorted(sums.items())
        ]

    def workbook(
        self, supplier: str, days: Days, issued: Day, vat_percent: Decimal
    ) -> tuple[str, bytes]:
        """Returns the workbook's file name and content."""
        lines = (
            (
                line.site,
                line.tariff,
                CHARGES[line.charge].name,
                line_type,
                as_date(line.first),
                as_date(line.last),
                trimmed(line.quantity),
                CHARGES[line.charge].unit,
                line.rate,
                as_gbp(amount(line)),
            )
            for line_type, line in self.lines
        )
        volumes = (
            (
                site,
                as_date(month),
                "export" if volume.export else "import",
                trimmed(volume.kwh),
                volume.with_losses and round(volume.with_losses, 3),
                volume.estimated,
            )
            for site, month, volume in self.volumes
        )
        sheets = [Sheet("Lines", _LINES, lines), Sheet("Volumes", _VOLUMES, volumes)]
        notes = list(self.notes)
        if self.problems:
            sheets.append(Sheet("Problems", ("PROBLEM",), zip(self.problems)))
            notes.insert(0, "This invoice is short: see Problems. The rest follows on a later one.")
        totals = self.totals(supplier, days[-1])
        tax = vat(Pence(sum(total.pence for total in totals)), vat_percent)
        return summary("duos", supplier, totals, CHARGES, days, issued, notes, sheets, tax)
