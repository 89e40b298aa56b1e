"""The SQL for the total of each charge in an invoice file from the centre."""

from collections import Counter, defaultdict
from collections.abc import Collection
from decimal import Decimal
from typing import NamedTuple

from sqlalchemy import Connection, select

from gateway.shipper.invoices.lines import InvoiceLine
from gateway.store.tables import received_totals


class ChargeTotal(NamedTuple):
    """The lines of one file that have one charge code, with the centre's amounts."""

    charge_code: str
    lines: int
    gbp: Decimal


class RunningTotals:
    """Adds up one file's invoice lines by charge code."""

    def __init__(self) -> None:
        self._lines: Counter[str] = Counter()
        self._gbp: defaultdict[str, Decimal] = defaultdict(Decimal)

    def add(self, line: InvoiceLine) -> None:
        self._lines[line.charge_code] += 1
        self._gbp[line.charge_code] += line.amount

    def store(self, connection: Connection, file_id: int) -> None:
        """Stores the totals as those of a file. One with no invoice lines has none."""
        rows = [
            {"file_id": file_id, "charge_code": code, "lines": count, "gbp": str(self._gbp[code])}
            for code, count in self._lines.items()
        ]
        if rows:
            connection.execute(received_totals.insert(), rows)


def totals_of(connection: Connection, file_ids: Collection[int]) -> dict[int, list[ChargeTotal]]:
    """Each file's totals, in order of charge code."""
    found: dict[int, list[ChargeTotal]] = {file_id: [] for file_id in file_ids}
    query = select(received_totals).where(received_totals.c.file_id.in_(file_ids))
    for row in connection.execute(query.order_by(received_totals.c.charge_code)):
        total = ChargeTotal(charge_code=row.charge_code, lines=row.lines, gbp=Decimal(row.gbp))
        found[row.file_id].append(total)
    return found
