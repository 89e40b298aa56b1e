"""`entry-flows`: each entry point's daily volume and CV, which give the LDZ's CV."""

from dataclasses import replace
from itertools import groupby

from gateway.loaders import calorific_values, dated, dates, fields
from gateway.loaders.columns import Column, Shape, optional
from gateway.loaders.loading import Counts, Loading
from gateway.loaders.values import Number, Text, flag
from gateway.models.clock import as_date
from gateway.models.reference import EntryFlow
from gateway.models.units import CV_PLACES, scaled
from gateway.rules.fwacv import flow_weighted
from gateway.store.dated import rows_of
from gateway.store.reference import CalorificValue

SHAPE = Shape(
    (
        Column("ldz", fields.ldz),
        Column("date", dates.day),
        Column("entry_point", Text(upper=True)),
        Column("volume_m3", Number(0, 10**10, 3, "m³")),
        Column("cv", fields.cv),
        optional("excluded", flag),
    )
)


def load(loading: Loading) -> None:
    given = dated.read(loading, SHAPE, EntryFlow)
    ldzs = {row.ldz for row in given}
    marked = _with_marks(given, rows_of(loading.connection, EntryFlow, ldzs))
    lines = {row[:2]: row.line for row in dated.merge(loading, marked)}
    values: dict[str, list[CalorificValue]] = {}
    for key, flows in groupby(rows_of(loading.connection, EntryFlow, ldzs), lambda row: row[:2]):
        if line := lines.get(key):
            ldz, day = key
            margin = loading.settings.parameters_on(as_date(day)).cv_cap_margin
            average, cv, _ = flow_weighted(list(flows), scaled(margin, CV_PLACES))
            place = f"{ldz} on {as_date(day)}"
            if cv is None:
                loading.warnings.count("no source passed gas, so no CV was set", line, place)
                continue
            if cv != average:
                loading.warnings.count("the CV is capped by its lowest source", line, place)
            values.setdefault(ldz, []).append(
                CalorificValue(ldz, day, cv, None, loading.file_id, line)
            )
    derived = replace(loading, counts=Counts())  # these are not rows of the file
    calorific_values.apply(derived, values)
    loading.counts.periods_recalculated += derived.counts.periods_recalculated


def _with_marks(given: list[EntryFlow], held: list[EntryFlow]) -> list[EntryFlow]:
    """A blank mark carries on the last, or a file without the column would cap the LDZ's CV."""
    marks: dict[tuple[str, str], int] = {}
    marked = []
    rows = [(False, row) for row in held] + [(True, row) for row in given]
    for is_given, row in sorted(rows, key=lambda pair: (pair[1].day, pair[0])):
        key = row.ldz, row.entry_point
        marks[key] = marks.get(key, 0) if row.excluded is None else row.excluded
        if is_given:
            marked.append(row._replace(excluded=marks[key]))
    return marked
