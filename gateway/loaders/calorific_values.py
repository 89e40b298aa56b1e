"""`calorific-values`: each LDZ's daily CV, from a plain table or the National Gas portal."""

from collections import defaultdict
from decimal import Decimal

from gateway.loaders import cv_units, fields, ldzs, portal
from gateway.loaders.loading import Loading
from gateway.models.clock import Day, as_date
from gateway.models.units import CV_PLACES, unscaled
from gateway.rules.history.derive import derive, periods_changed
from gateway.store import reference
from gateway.store.reference import CalorificValue
from gateway.store.register import with_periods_over
from gateway.tabular import dates
from gateway.tabular.columns import Column, Shape
from gateway.tabular.table import Table
from gateway.writers.history_notifications import save_and_notify

PLAIN = Shape(
    (Column("ldz", fields.ldz), Column("date", dates.day, daily=True), Column("cv", cv_units.cv))
)
PORTAL = portal.shape("calorific value", cv_units.cv)


def load(loading: Loading) -> None:
    """Loads the file's CVs, and recalculates the energy that they change."""
    with loading.table(PLAIN, PORTAL) as table:
        is_export = table.shape is PORTAL
        rows = (_exported if is_export else _plain)(loading, table)
    ldzs.warn_of_unknown(loading, rows)
    for row in rows:
        cv_units.check(loading, row.cv, row.line, "Value" if is_export else "cv")
    loading.problems.raise_if_any()
    by_ldz = defaultdict(list)
    for row in sorted(rows):
        by_ldz[row.ldz].append(row)
    apply(loading, by_ldz)


def apply(loading: Loading, by_ldz: dict[str, list[CalorificValue]]) -> None:
    """Stores the values, and recalculates the periods that they touch."""
    moved = {ldz: _store(loading, ldz, rows) for ldz, rows in sorted(by_ldz.items())}
    context = loading.history_context()
    for done, (ldz, days) in enumerate(moved.items()):
        if not days:
            continue
        first, last = min(days), max(days)
        since = first - context.parameters.estimate_lookback_days
        for register in with_periods_over(loading.connection, ldz, first, last, since=since):
            loading.progress(f"Recalculating energy in {ldz}", done / len(moved))
            for point in register.points.values():
                # A CV is the LDZ's, so no one point's tolerances can refuse it.
                before = point.reads
                derive(point, first, context)
                loading.counts.periods_recalculated += periods_changed(before, point.reads)
            save_and_notify(register, loading.outbound, context, sender=None)


def _exported(loading: Loading, table: Table) -> list[CalorificValue]:
    return [
        CalorificValue(
            ldz=row.ldz,
            day=row.day,
            cv=row.value,
            generated=row.generated,
            file_id=loading.file_id,
            line=row.line,
        )
        for row in portal.latest(loading, table)
    ]


def _plain(loading: Loading, table: Table) -> list[CalorificValue]:
    """A value for each LDZ and day. Two that differ are a problem."""
    found: dict[tuple[str, Day], CalorificValue] = {}
    for batch in loading.batches(table):
        for ldz, day, cv, line in batch.rows():
            row = CalorificValue(
                ldz=ldz, day=day, cv=cv, generated=None, file_id=loading.file_id, line=line
            )
            first = found.setdefault((ldz, day), row)
            if first.cv != cv:
                cause = f"row {first.line} gives {_shown(first)} for {ldz} on {as_date(day)}"
                loading.problems.add(line, "cv", _shown(row), cause)
            elif first is not row:
                loading.counts.unchanged += 1
    return list(found.values())


def _shown(row: CalorificValue) -> Decimal:
    return unscaled(row.cv, CV_PLACES, least=1)


def _older(row: CalorificValue, other: CalorificValue) -> bool:
    return bool(row.generated and other.generated and row.generated < other.generated)


def _store(loading: Loading, ldz: str, rows: list[CalorificValue]) -> list[Day]:
    """Stores the values that are new or newer, and returns the days whose CV has changed."""
    held = reference.calorific_values(loading.connection, ldz)
    new, replaced = [], []
    for row in rows:
        old = held.get(row.day)
        if old is None:
            new.append(row)
            loading.counts.added += 1
        elif _older(row, old):
            loading.counts.skipped += 1
        elif row.cv == old.cv and row.generated in (None, old.generated):
            loading.counts.unchanged += 1
        else:  # a later time alone is kept too, so that a value between the two cannot win
            new.append(row)
            replaced.append(old)
            loading.counts.changed += 1
    reference.put_calorific_values(
        loading.connection, new, replacing=replaced, file_id=loading.file_id
    )
    return [row.day for row in new if row.day not in held or held[row.day].cv != row.cv]
