"""`weather`: each LDZ's composite weather variable, its seasonal normal, and their difference."""

from collections.abc import Iterator

from gateway.loaders import dated, dates, fields
from gateway.loaders.columns import Column, Shape, optional
from gateway.loaders.loading import Loading
from gateway.loaders.problems import BadFileError
from gateway.loaders.table import Table
from gateway.loaders.values import Text
from gateway.models.clock import as_date
from gateway.models.reference import Weather
from gateway.models.units import ONE, RATIO_PLACES, unscaled
from gateway.store.dated import rows_of

_ITEMS = "wcf", "cwv", "sncwv", "ewcf"
_ROUNDING = ONE // 50  # three figures, each rounded to a hundredth of a degree
_degrees = fields.ratio(-50, 50)

PLAIN = Shape(
    (Column("ldz", fields.ldz), Column("date", dates.day), *(optional(i, _degrees) for i in _ITEMS))
)
# National Gas's export of the composite weather variable.
PORTAL = Shape(
    (
        Column("LDZ", fields.ldz),
        Column("ApplicableFor", dates.day),
        Column("Value", _degrees),
        Column("GeneratedTimeStamp", dates.moment),
        *(
            optional(n, Text())
            for n in ("ApplicableAt", "QualityIndicator", "Substituted", "CreatedDate")
        ),
    )
)


def load(loading: Loading) -> None:
    with loading.table(PLAIN, PORTAL) as table:
        given = list((_exported if table.shape is PORTAL else _plain)(loading, table))
    held = {row[:2]: row for row in rows_of(loading.connection, Weather, (r.ldz for r in given))}
    rows = [_with_wcf(loading, row, held.get(row[:2])) for row in given]
    if lacking := [row for row in rows if row.cwv is not None and row.wcf is None]:
        first = lacking[0]
        raise BadFileError(
            loading.problems.name,
            f"row {first.line} has a cwv for {first.ldz} on {as_date(first.day)}, but no sncwv "
            f"({len(lacking):,} such rows). Add the column sncwv, or load the seasonal normals "
            "first, in the columns date, ldz and sncwv",
        )
    dated.merge(loading, rows)


def _plain(loading: Loading, table: Table) -> Iterator[Weather]:
    if not any(map(table.has, _ITEMS)):
        raise BadFileError(
            loading.problems.name, "it needs the column wcf, or cwv with sncwv, or ewcf"
        )
    for batch in loading.batches(table):
        for *values, line in batch.rows():
            if values[2:] == [None] * len(_ITEMS):
                loading.problems.add(line, None, None, "it has no weather; leave the row out")
            yield Weather._make((*values, loading.file_id, line))


def _exported(loading: Loading, table: Table) -> Iterator[Weather]:
    """The latest generated value for a day wins."""
    rows = sorted(
        (ldz, day, generated, line, cwv)
        for batch in loading.batches(table)
        for ldz, day, cwv, generated, *_, line in batch.rows()
    )
    latest = {row[:2]: row for row in rows}
    loading.counts.skipped += len(rows) - len(latest)
    for ldz, day, _, line, cwv in latest.values():
        yield Weather(ldz, day, None, cwv, None, None, loading.file_id, line)


def _with_wcf(loading: Loading, row: Weather, held: Weather | None) -> Weather:
    if row.cwv is None and row.sncwv is None:
        return row
    cwv = held.cwv if row.cwv is None and held else row.cwv
    normal = held.sncwv if row.sncwv is None and held else row.sncwv
    if cwv is None or normal is None:
        return row
    if row.wcf is None:
        return row._replace(wcf=cwv - normal)
    if abs(row.wcf - (cwv - normal)) > _ROUNDING:
        given, due = (unscaled(value, RATIO_PLACES, least=1) for value in (row.wcf, cwv - normal))
        loading.problems.add(row.line, "wcf", given, f"cwv − sncwv is {due}")
    return row
