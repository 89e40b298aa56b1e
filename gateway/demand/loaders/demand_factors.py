"""`demand-factors`: each end user category's daily ALP and DAF."""

from gateway.loaders import dated, fields, ldzs
from gateway.loaders.loading import Loading
from gateway.models.reference import DemandFactor
from gateway.models.units import ONE
from gateway.tabular import dates
from gateway.tabular.columns import Column, Shape

SHAPE = Shape(
    (
        Column("euc", fields.profile),
        Column("date", dates.day, daily=True),
        Column("alp", fields.ratio(0, 100)),
        Column("daf", fields.ratio(-100, 100)),
    )
)
_RATIO_FROM = ONE // 5


def load(loading: Loading) -> None:
    """Stores the factors, and warns if the DAFs look like those of the other demand method."""
    rows = dated.read(loading, SHAPE, DemandFactor)
    ldzs.warn_of_unknown(loading, rows)
    dated.merge(loading, rows)
    mean = sum(row.daf for row in rows) / len(rows)
    rule_context = loading.rule_context()
    if (mean < 0) if rule_context.demand.method.SCALED else (mean > _RATIO_FROM):
        loading.warnings.add(
            f"these DAFs do not look like those of {rule_context.parameters.demand_method}: "
            "under nexus "
            "a DAF is per degree and negative, and under section-h-2011 it is a ratio near 1"
        )
