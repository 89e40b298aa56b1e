"""`seasonal-reviews`: how a review of the seasonal normal moves each category's yearly demand."""

from gateway.loaders import dated, fields
from gateway.loaders.columns import Column, Shape
from gateway.loaders.loading import Loading
from gateway.loaders.notation import Notation
from gateway.loaders.values import Number
from gateway.models.clock import Day
from gateway.models.reference import SeasonalReview
from gateway.rules.calendar import gas_year_start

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
    dated.merge(loading, dated.read(loading, SHAPE, SeasonalReview))
