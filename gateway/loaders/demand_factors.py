"""`demand-factors`: each end user category's daily ALP and DAF."""

from gateway.loaders import dated, dates, fields
from gateway.loaders.columns import Column, Shape
from gateway.loaders.loading import Loading
from gateway.models.reference import DemandFactor
from gateway.models.units import ONE

SHAPE = Shape(
    (
        Column("euc", fields.profile),
        Column("date", dates.day),
        Column("alp", fields.ratio(0, 100)),
        Column("daf", fields.ratio(-100, 100)),
    )
)
_RATIO_FROM = ONE // 5


def load(loading: Loading) -> None:
    rows = dated.read(loading, SHAPE, DemandFactor)
    dated.merge(loading, rows)
    mean = sum(row.daf for row in rows) / len(rows)
    book = loading.rulebook()
    if (mean < 0) if book.demand.method.SCALED else (mean > _RATIO_FROM):
        loading.warnings.add(
            f"these DAFs do not look like those of {book.parameters.demand_method}: under nexus "
            "a DAF is per degree and negative, and under section-h-2011 it is a ratio near 1"
        )
