"""`duos-aggregated`: counts of MPANs and their units in each band, by supplier and LLFC."""

from itertools import pairwise
from pathlib import Path

from gateway.duos.loaders.sites import llfc
from gateway.duos.queries import note_change
from gateway.loaders import dated, fields
from gateway.loaders.aliases import open_table
from gateway.loaders.loading import Loading
from gateway.models.clock import Days, as_date, days_from
from gateway.models.duos import KWH_PLACES, Aggregate
from gateway.rules.calendar import month_start
from gateway.store.dated import rows_of
from gateway.tabular import dates
from gateway.tabular.columns import Column, Shape, optional
from gateway.tabular.notation import Notation
from gateway.tabular.options import NO_OPTIONS, SheetOptions
from gateway.tabular.problems import Problems, Warnings
from gateway.tabular.values import Number, Text, flag

_kwh = Number(0, 10**12, KWH_PLACES, "kWh", rounded=True)


def _llfc(text: str, notation: Notation) -> str:
    # A row of totals would otherwise be billed, on the default tariff.
    if len(found := llfc(text, notation)) > 3 or found in ("SUM", "ALL"):
        raise ValueError("must be an LLFC of up to three characters")
    return found


def _shape(days: Days | None) -> Shape:
    """The columns. With `days`, the dates default to it and the supplier is optional."""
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
    path: Path,
    problems: Problems,
    warnings: Warnings,
    days: Days | None,
    file_id: int = 0,
    options: SheetOptions = NO_OPTIONS,
) -> list[Aggregate]:
    """Reads the file's rows. `days`, if given, is the period of rows that have no dates."""
    with open_table(path, [_shape(days)], problems, warnings, options) as table:
        rows = [
            Aggregate(
                supplier=supplier,
                day=first,
                llfc=code,
                profile_class=profile_class,
                distributor=distributor,
                last=last,
                mpans=mpans,
                red=red,
                amber=amber,
                green=green,
                ldno=ldno,
                file_id=file_id,
                line=line,
            )
            for batch in table.batches()
            for (
                supplier,
                first,
                code,
                profile_class,
                distributor,
                last,
                mpans,
                red,
                amber,
                green,
                ldno,
                line,
            ) in batch.rows()
        ]
    for row in rows:
        if row.last < row.day:
            problems.add(row.line, "end_date", None, "is before the start date")
    return rows


def load(loading: Loading) -> None:
    """Stores the rows. Each must lie within one month, and overlap no other for the same MPANs."""
    rows = read(
        loading.path, loading.problems, loading.warnings, None, loading.file_id, loading.options
    )
    for row in rows:
        if month_start(row.last) > row.day:
            loading.problems.add(
                row.line, "end_date", None, "must be in the month of the start date"
            )
    changed = dated.merge(loading, rows)
    first, last = month_start(min(row.day for row in rows)), max(row.last for row in rows)
    held = rows_of(loading.connection, Aggregate, (row.supplier for row in rows), first, last)
    for a, b in pairwise(sorted(held, key=lambda row: (_series(row), row.day))):
        if _series(a) == _series(b) and a.last >= b.day:
            new, other = (b, a) if b.file_id == loading.file_id else (a, b)
            cause = (
                f"overlaps the figures for {as_date(other.day)} to "
                f"{as_date(other.last)}, which would be charged twice"
            )
            loading.problems.add(new.line, "start_date", None, cause)
    note_change(loading.connection, {days_from(row.day, row.day + 1) for row in changed})


def _series(row: Aggregate) -> tuple[str, str, str, str]:
    """Rows that agree in these count the same MPANs, so their days must not overlap."""
    return row.supplier, row.llfc, row.profile_class, row.distributor
