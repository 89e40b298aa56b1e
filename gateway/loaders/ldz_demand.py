"""`ldz-demand`: each LDZ's daily demand, its shrinkage, and its forecast."""

from gateway.loaders import dated, dates, fields
from gateway.loaders.columns import Column, Shape, optional
from gateway.loaders.loading import Loading
from gateway.loaders.values import Number
from gateway.models.clock import as_date
from gateway.models.reference import LdzDemand
from gateway.store import balancing

_kwh = Number(0, 10**12, unit="kWh")
SHAPE = Shape(
    (
        Column("ldz", fields.ldz),
        Column("date", dates.day),
        Column("demand_kwh", _kwh, may_be_blank=True),
        Column("shrinkage_kwh", _kwh),
        optional("forecast_kwh", _kwh),
    )
)


def load(loading: Loading) -> None:
    rows = dated.read(loading, SHAPE, LdzDemand)
    for row in rows:
        if row.demand is None and row.forecast is None:
            loading.problems.add(row.line, "demand_kwh", None, "is blank, and so is forecast_kwh")
    changed = {row[:2]: row for row in dated.merge(loading, rows)}
    days = range(min(row.day for row in rows), max(row.day for row in rows) + 1)
    for held in balancing.days_of(loading.connection, "allocation", days):
        new = changed.get((held.ldz, held.day))
        if new and held.state == "final" and new[2:4] != (held.demand, held.shrinkage):
            place = f"{held.ldz} on {as_date(held.day)}"
            loading.warnings.count(
                "the day has closed out, so its allocation stands", new.line, place
            )
