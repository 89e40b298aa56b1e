"""`duos-aggregated`: counts of MPANs and their units in each band, by supplier and LLFC."""

from itertools import pairwise
from pathlib import Path

from gateway.loaders import dated, dates, fields
from gateway.loaders.columns import Column, Shape, optional
from gateway.loaders.duos.sites import llfc
from gateway.loaders.loading import Loading
from gateway.loaders.notation import Notation
from gateway.loaders.problems import Problems, Warnings
from gateway.loaders.table import open_table
from gateway.loaders.values import Number, Text, flag
from gateway.models.clock import as_date
from gateway.models.duos import KWH_PLACES, Aggregate
from gateway.rules.calendar import month_start
from gateway.store.dated import rows_of
from gateway.store.duos import note_change

_kwh = Number(0, 10**12, KWH_PLACES, "kWh", rounded=True)


def _llfc(text: str, notation: Notation) -> str:
    # A row of totals would otherwise be billed, on the default tariff.
    if len(found := llfc(text, notation)) > 3 or found in ("SUM", "ALL"):
        raise ValueError("must be an LLFC of up to three characters")
    return found


def _shape(days: range | None) -> Shape:
    """Given days, a row need not have its own, nor a supplier."""
    return Shape(
        (
            Column("supplier", fields.short_code, not days, ""),
            Column("start_date", dates.day, not days, days and days[0]),
            Column("llfc", _llfc),
            optional("profile_class", lambda text, notation: str(Number(0, 8)(text, notation)), ""),
            optional("distributor", Text(), ""),
            Column("end_date", dates.day, not days, days and days[-1]),
            Column("mpans", Number(0, 10**8)),
            *(Column(f"{band}_kwh", _kwh) for band in ("red", "amber", "green")),
            optional("ldno", flag, 0),
        )
    )


def read(
    path: Path, problems: Problems, warnings: Warnings, days: range | None, file_id: int = 0
) -> list[Aggregate]:
    with open_table(path, [_shape(days)], problems, warnings) as table:
        rows = [
            Aggregate._make((*row, file_id, line))
            for batch in table.batches()
            for *row, line in batch.rows()
        ]
    for row in rows:
        if row.last < row.day:
            problems.add(row.line, "end_date", None, "is before the start date")
    return rows


def load(loading: Loading) -> None:
    rows = read(loading.path, loading.problems, loading.warnings, None, loading.file_id)
    for row in rows:
        if month_start(row.last) > row.day:
            loading.problems.add(
                row.line, "end_date", None, "must be in the month of the start date"
            )
    changed = dated.merge(loading, rows)
    first, last = month_start(min(row.day for row in rows)), max(row.last for row in rows)
    held = rows_of(loading.connection, Aggregate, (row.supplier for row in rows), first, last)
    for a, b in pairwise(sorted(held, key=lambda row: (row.supplier, row[2:5], row.day))):
        if (a.supplier, a[2:5]) == (b.supplier, b[2:5]) and a.last >= b.day:
            new, other = (b, a) if b.file_id == loading.file_id else (a, b)
            cause = (
                f"overlaps the figures for {as_date(other.day)} to "
                f"{as_date(other.last)}, which would be charged twice"
            )
            loading.problems.add(new.line, "start_date", None, cause)
    note_change(loading.connection, {range(row.day, row.day + 1) for row in changed})
