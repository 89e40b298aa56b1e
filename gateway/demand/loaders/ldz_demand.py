"""`ldz-demand`: each LDZ's daily demand, its shrinkage, and its forecast."""

from collections.abc import Iterator

from gateway.demand.queries import balancing
from gateway.loaders import dated, fields, ldzs, portal
from gateway.loaders.loading import Loading
from gateway.models.clock import Day, as_date, days_from
from gateway.models.reference import LdzDemand
from gateway.models.units import CV_PLACES, divide
from gateway.store import reference
from gateway.store.dated import rows_of
from gateway.tabular import dates
from gateway.tabular.columns import Column, Shape, optional
from gateway.tabular.table import Table
from gateway.tabular.values import Number

_kwh = Number(0, 10**12, unit="kWh")
PLAIN = Shape(
    (
        Column("ldz", fields.ldz),
        Column("date", dates.day, daily=True),
        Column("demand_kwh", _kwh, may_be_blank=True),
        Column("shrinkage_kwh", _kwh),
        optional("forecast_kwh", _kwh),
    )
)
# At six places, millions of cubic metres are read as whole cubic metres.
PORTAL = portal.shape("demand actual", Number(0, 200, 6, "million m³", rounded=True))


def load(loading: Loading) -> None:
    """Stores the demand, and warns of a change to a day whose allocation is final."""
    with loading.table(PLAIN, PORTAL) as table:
        rows = list((_plain if table.shape is PLAIN else _exported)(loading, table))
    loading.problems.raise_if_any()
    if not rows:
        return
    ldzs.warn_of_unknown(loading, rows)
    changed = {(row.ldz, row.day): row for row in dated.merge(loading, rows)}
    days = days_from(min(row.day for row in rows), max(row.day for row in rows) + 1)
    for held in balancing.days_of(loading.connection, "allocation", days):
        new = changed.get((held.ldz, held.day))
        if (
            new
            and held.state == "final"
            and (new.demand, new.shrinkage) != (held.demand, held.shrinkage)
        ):
            place = f"{held.ldz} on {as_date(held.day)}"
            loading.warnings.count(
                "the day has closed out, so its allocation stands", new.line, place
            )


def _held(loading: Loading, names: set[str]) -> dict[tuple[str, Day], LdzDemand]:
    return {(row.ldz, row.day): row for row in rows_of(loading.connection, LdzDemand, names)}


def _plain(loading: Loading, table: Table) -> list[LdzDemand]:
    """A row may give only the shrinkage of a day that is held."""
    rows = dated.rows_in(loading, table, LdzDemand)
    blank = [row for row in rows if row.demand is None and row.forecast is None]
    held = _held(loading, {row.ldz for row in blank})
    for row in blank:
        if (row.ldz, row.day) not in held:
            loading.problems.add(row.line, "demand_kwh", None, "is blank, and so is forecast_kwh")
    return rows


def _exported(loading: Loading, table: Table) -> Iterator[LdzDemand]:
    """The portal gives a volume and no shrinkage, so the day's CV and held shrinkage are used."""
    rows = portal.latest(loading, table)
    names = {row.ldz for row in rows}
    held = _held(loading, names)
    cvs = {ldz: reference.calorific_values(loading.connection, ldz) for ldz in names}
    for row in rows:
        place = f"{row.ldz} on {as_date(row.day)}"
        if row.day not in cvs[row.ldz]:
            cause = f"a volume needs the CV of {place} to become kWh: load calorific-values first"
            loading.problems.add(row.line, "Value", None, cause)
            continue
        old = held.get((row.ldz, row.day))
        if old is None:
            subject = "the export has no shrinkage, so it is 0 until a table gives shrinkage_kwh"
            loading.warnings.count(subject, row.line, place)
        yield LdzDemand(
            ldz=row.ldz,
            day=row.day,
            demand=divide(row.value * cvs[row.ldz][row.day].cv * 10, 36 * 10**CV_PLACES),  # ÷ 3.6
            shrinkage=old.shrinkage if old else 0,
            forecast=None,
            file_id=loading.file_id,
            line=row.line,
        )
