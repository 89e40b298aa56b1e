"""`meter-models`: the registers that each model of meter is made with."""

from gateway.loaders import fields
from gateway.loaders.columns import Column, Shape, optional
from gateway.loaders.loading import Loading
from gateway.loaders.values import Text, flag
from gateway.models.register import MeterModel
from gateway.store import reference

SHAPE = Shape(
    (
        Column("manufacturer", Text(upper=True)),
        Column("model", Text(upper=True)),
        Column("dials", fields.dials),
        Column("units", fields.units),
        Column("multiplication_factor", fields.multiplication_factor),
        optional("hydrogen", flag, 0),
    )
)
_NAME, _KEY = 2, 5  # how many leading fields name a model, and one of its registers


def load(loading: Loading) -> None:
    given: dict[tuple[str | int, ...], MeterModel] = {}
    with loading.table(SHAPE) as table:
        for batch in loading.batches(table):
            for *values, line in batch.rows():
                _take(loading, given, MeterModel._make((*values, loading.file_id, line)))

    held = {row[:_KEY]: row for row in reference.meter_models(loading.connection)}
    new, replaced = [], []
    for key, row in given.items():
        old = held.pop(key, None)
        if old is None:
            new.append(row)
            loading.counts.added += 1
        elif old.hydrogen != row.hydrogen and table.has("hydrogen"):
            new.append(row)
            replaced.append(old)
        else:
            loading.counts.unchanged += 1
    if loading.correct:
        named = {row[:_NAME] for row in given.values()}
        replaced += [row for row in held.values() if row[:_NAME] in named]
    loading.counts.changed += len(replaced)
    reference.put_meter_models(loading.connection, new, replacing=replaced, file_id=loading.file_id)


def _take(
    loading: Loading, given: dict[tuple[str | int, ...], MeterModel], row: MeterModel
) -> None:
    first = given.setdefault(row[:_KEY], row)
    if first.hydrogen != row.hydrogen:
        cause = f"row {first.line} has the same model with {'NY'[first.hydrogen]}"
        loading.problems.add(row.line, "hydrogen", "NY"[row.hydrogen], cause)
    elif first is not row:
        loading.counts.unchanged += 1
