"""`seasonal-reviews`: how a review of the seasonal normal moves each category's yearly demand."""

from gateway.loaders import dated, fields, ldzs
from gateway.loaders.loading import Loading
from gateway.models.clock import Day
from gateway.models.reference import SeasonalReview
from gateway.rules.calendar import gas_year_start
from gateway.tabular.columns import Column, Shape
from gateway.tabular.notation import Notation
from gateway.tabular.values import Number

_kwh = Number(1, 10**13, unit="kWh")


def _start(text: str, notation: Notation) -> Day:
    return gas_year_start(Number(1990, 2199)(text, notation))


SHAPE = Shape(
    (
        Column("euc", fields.profile),
        Column("gas_year", _start),
        Column("revised_kwh", _kwh),
        Column("previous_kwh", _kwh),
    )
)


def load(loading: Loading) -> None:
    """Stores the reviews, each dated from the start of its gas year."""
    rows = dated.read(loading, SHAPE, SeasonalReview)
    ldzs.warn_of_unknown(loading, rows)
    dated.merge(loading, rows)
