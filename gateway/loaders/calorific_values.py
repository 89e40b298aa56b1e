"""`calorific-values`: each LDZ's daily CV, from a plain table or the National Gas portal."""

import re
from collections import defaultdict
from decimal import Decimal

from gateway.loaders import dates, fields
from gateway.loaders.columns import Column, Shape, optional
from gateway.loaders.loading import Loading
from gateway.loaders.notation import Notation
from gateway.loaders.values import Text
from gateway.models.clock import Day, as_date
from gateway.models.units import CV_PLACES, unscaled
from gateway.rules.periods import recalculate
from gateway.store import reference
from gateway.store.reference import CalorificValue
from gateway.store.register import with_periods_over

_ITEM = re.compile(r"calorific\s+value\W+ldz\s*\((.*)\)", re.IGNORECASE)


def _ldz_of_item(text: str, notation: Notation) -> object:
    item = _ITEM.fullmatch(text)
    if item is None:
        raise ValueError("has other text around the name of an LDZ's calorific value")
    return fields.ldz(item[1].strip(), notation)


PLAIN = Shape((Column("ldz", fields.ldz), Column("date", dates.day), Column("cv", fields.cv)))
PORTAL = Shape(
    (
        Column("Data Item", _ldz_of_item),
        Column("Applicable For", dates.day),
        Column("Value", fields.cv),
        Column("Generated Time", dates.moment),
        optional("Applicable At", Text()),
        optional("Quality Indicator", Text()),
    ),
    only=("Data Item", _ITEM.search),
)


def load(loading: Loading) -> None:
    apply(loading, _latest(loading))


def apply(loading: Loading, by_ldz: dict[str, list[CalorificValue]]) -> None:
    """Stores the values, and recalculates the periods that they touch."""
    moved = {ldz: _store(loading, ldz, rows) for ldz, rows in sorted(by_ldz.items())}
    cv = loading.rulebook().cv
    for done, (ldz, days) in enumerate(moved.items()):
        if not days:
            continue
        for register in with_periods_over(loading.connection, ldz, min(days), max(days)):
            loading.progress(f"Recalculating energy in {ldz}", done / len(moved))
            for point in register.points.values():
                loading.counts.periods_recalculated += recalculate(point, cv)
            register.save(loading.file_id)


def _latest(loading: Loading) -> dict[str, list[CalorificValue]]:
    """The file's last word on each day, by LDZ."""
    latest: dict[tuple[str, Day], CalorificValue] = {}
    rivals: dict[tuple[str, Day], CalorificValue] = {}  # as late as the latest, but different
    with loading.table(PLAIN, PORTAL) as table:
        for batch in loading.batches(table):
            for ldz, day, cv, *more, line in batch.rows():
                row = CalorificValue(ldz, day, cv, more[0] if more else None, loading.file_id, line)
                key = ldz, day
                other = latest.setdefault(key, row)
                if other is row:
                    continue
                if row.generated != other.generated:
                    loading.counts.skipped += 1
                    if not _older(row, other):
                        latest[key] = row
                        rivals.pop(key, None)
                elif row.cv == other.cv:
                    loading.counts.unchanged += 1
                else:
                    rivals.setdefault(key, row)
    for key, row in rivals.items():
        _conflict(loading, row, latest[key])
    loading.problems.raise_if_any()
    by_ldz = defaultdict(list)
    for (ldz, _), row in sorted(latest.items()):
        by_ldz[ldz].append(row)
    return by_ldz


def _conflict(loading: Loading, row: CalorificValue, other: CalorificValue) -> None:
    cause = (
        f"row {other.line} gives {_shown(other)} for {row.ldz} on {as_date(row.day)}"
        f"{', generated at the same time' if row.generated else ''}"
    )
    loading.problems.add(row.line, "Value" if row.generated else "cv", _shown(row), cause)


def _shown(row: CalorificValue) -> Decimal:
    return unscaled(row.cv, CV_PLACES, least=1)


def _older(row: CalorificValue, other: CalorificValue) -> bool:
    return bool(row.generated and other.generated and row.generated < other.generated)


def _store(loading: Loading, ldz: str, rows: list[CalorificValue]) -> list[Day]:
    """Writes the values that win, and returns the days whose CV is now another."""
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
