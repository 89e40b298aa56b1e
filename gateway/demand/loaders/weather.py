"""`weather`: each LDZ's composite weather variable, its seasonal normal, and their difference."""

from collections.abc import Iterator

from gateway.loaders import dated, fields, ldzs, portal
from gateway.loaders.loading import Loading
from gateway.models.clock import as_date
from gateway.models.reference import Weather
from gateway.models.units import ONE, RATIO_PLACES, unscaled
from gateway.store.dated import rows_of
from gateway.tabular import dates
from gateway.tabular.columns import Column, Shape, optional
from gateway.tabular.problems import BadFileError
from gateway.tabular.table import Table
from gateway.tabular.values import Text

_ITEMS = "wcf", "cwv", "sncwv", "ewcf"
_ROUNDING = ONE // 50  # three figures, each rounded to a hundredth of a degree
_degrees = fields.ratio(-50, 50)

PLAIN = Shape(
    (
        Column("ldz", fields.ldz),
        Column("date", dates.day, daily=True),
        *(optional(i, _degrees) for i in _ITEMS),
    )
)
PORTAL = portal.shape("composite weather variable actual", _degrees)
# The same figures from National Gas's web service, saved with a column for the LDZ.
WEB_SERVICE = Shape(
    (
        Column("LDZ", fields.ldz),
        Column("ApplicableFor", dates.day, daily=True),
        Column("Value", _degrees, may_be_blank=True),
        Column("GeneratedTimeStamp", dates.moment, may_be_blank=True),
        *(
            optional(n, Text())
            for n in ("ApplicableAt", "QualityIndicator", "Substituted", "CreatedDate")
        ),
    )
)


def load(loading: Loading) -> None:
    """Stores the weather. A WCF that is not given is the CWV less its seasonal normal."""
    with loading.table(PLAIN, PORTAL, WEB_SERVICE) as table:
        given = list((_plain if table.shape is PLAIN else _exported)(loading, table))
    ldzs.warn_of_unknown(loading, given)
    held = {
        (row.ldz, row.day): row
        for row in rows_of(loading.connection, Weather, (r.ldz for r in given))
    }
    rows = [_with_wcf(loading, row, held.get((row.ldz, row.day))) for row in given]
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
        for ldz, day, wcf, cwv, sncwv, ewcf, line in batch.rows():
            if all(value is None for value in (wcf, cwv, sncwv, ewcf)):
                loading.problems.add(line, None, None, "it has no weather; leave the row out")
            yield Weather(
                ldz=ldz,
                day=day,
                wcf=wcf,
                cwv=cwv,
                sncwv=sncwv,
                ewcf=ewcf,
                file_id=loading.file_id,
                line=line,
            )


def _exported(loading: Loading, table: Table) -> Iterator[Weather]:
    for row in portal.latest(loading, table):
        yield Weather(
            ldz=row.ldz,
            day=row.day,
            wcf=None,
            cwv=row.value,
            sncwv=None,
            ewcf=None,
            file_id=loading.file_id,
            line=row.line,
        )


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
