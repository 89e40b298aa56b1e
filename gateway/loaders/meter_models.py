"""`meter-models`: the registers that each model of meter is made with."""

from gateway.loaders import fields
from gateway.loaders.loading import Loading
from gateway.models.register import MeterModel, Units
from gateway.models.units import Factor
from gateway.store import reference
from gateway.tabular.columns import Column, Shape, optional
from gateway.tabular.values import Text, flag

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
# A model may have several registers: its manufacturer, model, dials, units and factor name one.
_Key = tuple[str, str, int, Units, Factor]


def load(loading: Loading) -> None:
    """Adds the file's models. With --correct, a named model loses the registers not listed."""
    given: dict[_Key, MeterModel] = {}
    with loading.table(SHAPE) as table:
        for batch in loading.batches(table):
            for manufacturer, model, dials, units, factor, hydrogen, line in batch.rows():
                row = MeterModel(
                    manufacturer=manufacturer,
                    model=model,
                    dials=dials,
                    units=units,
                    multiplication_factor=factor,
                    hydrogen=hydrogen,
                    file_id=loading.file_id,
                    line=line,
                )
                _add_unless_repeated(loading, given, row)
                _warn_if_too_long_for_meter_work(loading, row)

    held = {_key(row): row for row in reference.meter_models(loading.connection)}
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
        named = {(row.manufacturer, row.model) for row in given.values()}
        replaced += [row for row in held.values() if (row.manufacturer, row.model) in named]
    loading.counts.changed += len(replaced)
    reference.put_meter_models(loading.connection, new, replacing=replaced, file_id=loading.file_id)


def _key(row: MeterModel) -> _Key:
    return row.manufacturer, row.model, row.dials, row.units, row.multiplication_factor


def _warn_if_too_long_for_meter_work(loading: Loading, row: MeterModel) -> None:
    """No JOB could name such a model, so no exchange would be checked against it."""
    asset = loading.outbound.catalogue.records.get("ASSET")
    for column, text in {"manufacturer": row.manufacturer, "model": row.model}.items():
        field = asset.field(column.upper()) if asset else None
        if field and len(text) > field.length:
            subject = (
                f"the {column} is longer than the {field.length} characters that a JOB can carry, "
                "so no exchange will be checked against this model"
            )
            loading.warnings.count(subject, row.line, text)


def _add_unless_repeated(loading: Loading, given: dict[_Key, MeterModel], row: MeterModel) -> None:
    first = given.setdefault(_key(row), row)
    if first.hydrogen != row.hydrogen:
        cause = f"row {first.line} has the same model with {'NY'[first.hydrogen]}"
        loading.problems.contradict(first.line, by=row.line)
        loading.problems.add(row.line, "hydrogen", "NY"[row.hydrogen], cause)
    elif first is not row:
        loading.problems.repeat(row.line, of=first.line)
        loading.counts.unchanged += 1
