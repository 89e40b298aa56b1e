"""`entry-flows`: each entry point's daily volume and CV, which give the LDZ's CV."""

from collections import defaultdict
from dataclasses import replace
from itertools import groupby

from gateway.loaders import calorific_values, cv_units, dated, fields, ldzs
from gateway.loaders.loading import Counts, Loading
from gateway.models.clock import as_date
from gateway.models.reference import EntryFlow
from gateway.models.units import CV_PLACES, scaled
from gateway.rules.metering.fwacv import flow_weighted
from gateway.store import reference
from gateway.store.dated import rows_of
from gateway.store.reference import CalorificValue
from gateway.tabular import dates
from gateway.tabular.columns import Column, Shape, optional
from gateway.tabular.values import Number, Text, flag

SHAPE = Shape(
    (
        Column("ldz", fields.ldz),
        Column("date", dates.day, daily=True),
        Column("entry_point", Text(upper=True)),
        Column("volume_m3", Number(0, 10**10, 3, "m³")),
        Column("cv", cv_units.cv),
        optional("excluded", flag),
    )
)


def load(loading: Loading) -> None:
    """Stores the flows, and sets the flow-weighted CV of each LDZ and day that changed."""
    given = dated.read(loading, SHAPE, EntryFlow)
    ldzs.warn_of_unknown(loading, given)
    named = {row.ldz for row in given}
    held = _by_entry_point(rows_of(loading.connection, EntryFlow, named))
    marked = [
        row
        for key, rows in _by_entry_point(given).items()
        for row in _with_exclusion(loading, rows, held[key])
    ]
    marked.sort(key=lambda row: row.line)
    for row in marked:
        cv_units.check(loading, row.cv, row.line, "cv", excluded=bool(row.excluded))
    changed = dated.merge(loading, marked)
    lines = {(row.ldz, row.day): row.line for row in changed}
    values: dict[str, list[CalorificValue]] = {}
    stored = rows_of(loading.connection, EntryFlow, named)
    for key, group in groupby(stored, lambda row: (row.ldz, row.day)):
        if line := lines.get(key):
            ldz, day = key
            parameters = loading.settings.parameters_on(as_date(day))
            flows = list(group)
            average, cv, _ = flow_weighted(flows, scaled(parameters.cv_cap_margin, CV_PLACES))
            place = f"{ldz} on {as_date(day)}"
            if (
                parameters.excluded_entry_energy == "added"
                and day < loading.today - parameters.close_out_days
                and any(flow.excluded and flow.file_id == loading.file_id for flow in flows)
            ):
                warning = "an allocation that has closed out does not take the excluded energy"
                loading.warnings.count(warning, line, place)
            if cv is None:
                _refuse_if_cv_is_excluded(loading, flows, line)
                loading.warnings.count("no source passed gas, so no CV was set", line, place)
                continue
            if cv != average:
                loading.warnings.count("the CV is capped by its lowest source", line, place)
            values.setdefault(ldz, []).append(
                CalorificValue(
                    ldz=ldz, day=day, cv=cv, generated=None, file_id=loading.file_id, line=line
                )
            )
    loading.problems.raise_if_any()
    derived = replace(loading, counts=Counts())  # these are not rows of the file
    calorific_values.apply(derived, values)
    loading.counts.periods_recalculated += derived.counts.periods_recalculated


def _by_entry_point(rows: list[EntryFlow]) -> dict[tuple[str, str], list[EntryFlow]]:
    grouped = defaultdict(list)
    for row in rows:
        grouped[row.ldz, row.entry_point].append(row)
    return grouped


def _with_exclusion(
    loading: Loading, given: list[EntryFlow], held: list[EntryFlow]
) -> list[EntryFlow]:
    """One entry point's given rows with its exclusion, and its other days if that has changed.

    A Y on any day excludes the point, so the order of loading does not matter. Only a correction
    lifts it. Held days whose marks differ from one another keep them until the exclusion changes.
    """
    marks = {row.day: row.excluded for row in held}
    was = held[-1].excluded if held else 0
    stated = [
        row
        for row in given
        if row.excluded is not None and (loading.correct or row.excluded != marks.get(row.day))
    ]
    deciding = max(stated, key=lambda row: row.excluded, default=None)
    if deciding and (loading.correct or deciding.excluded > was):
        excluded = deciding.excluded
        days = {row.day for row in given}
        others = [
            row._replace(excluded=excluded, file_id=loading.file_id, line=deciding.line)
            for row in held
            if row.excluded != excluded and row.day not in days
        ]
        if others:
            warning = "the entry point's exclusion has changed, for its other days too"
            loading.warnings.count(warning, deciding.line, deciding.entry_point)
        marked = [row._replace(excluded=excluded) for row in given] + others
    else:
        marked = [row._replace(excluded=row.excluded or marks.get(row.day, was)) for row in given]
    for row, stored in zip(given, marked, strict=False):
        if row.excluded == 0 and stored.excluded:
            warning = "the entry point stays excluded: only --correct, with no Y, lifts that"
            loading.warnings.count(warning, row.line, row.entry_point)
    return marked


def _refuse_if_cv_is_excluded(loading: Loading, flows: list[EntryFlow], line: int) -> None:
    """Refuses to leave a day with no source, but with the CV that an excluded point gave it."""
    ldz, day = flows[0].ldz, flows[0].day
    held = reference.calorific_values(loading.connection, ldz).get(day)
    margin = scaled(loading.settings.parameters_on(as_date(day)).cv_cap_margin, CV_PLACES)
    if held and held.cv == flow_weighted([f._replace(excluded=0) for f in flows], margin).cv:
        cause = (
            f"{ldz}'s CV on {as_date(day)} came only from entry points that are now excluded: "
            f"first load that day's other flows, or its calorific value"
        )
        loading.problems.add(line, None, None, cause)
