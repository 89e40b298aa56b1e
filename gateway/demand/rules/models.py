"""Demand models: a straight line in the weather, with a step for each day of the week."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gateway.config.parameters import Parameters
from gateway.models.clock import Day, as_date
from gateway.models.reference import LdzDemand, Weather
from gateway.models.units import ONE
from gateway.rules.demand.method import MissingError

_LEAST_DAYS = 14


class Model(NamedTuple):
    """A fitted model of daily demand, with measures of how well it fits."""

    constant: float  # for a Monday
    weather: float
    weekdays: tuple[float, ...]  # what each day adds, from Monday's 0
    days: int
    r_squared: float
    error: float  # the root of the mean squared residual

    def demand(self, day: Day, weather: float) -> float:
        """The modelled demand on a day with the given weather."""
        return self.constant + self.weather * weather + self.weekdays[as_date(day).weekday()]

    def peak(self, weather: float) -> float:
        """The modelled demand on the highest day of the week, with the given weather."""
        return self.constant + self.weather * weather + max(self.weekdays)

    def times(self, scale: float) -> "Model":
        """The same model, with demand multiplied by `scale`."""
        constant, weather, error = (scale * x for x in (self.constant, self.weather, self.error))
        weekdays = tuple(scale * step for step in self.weekdays)
        return Model(
            constant=constant,
            weather=weather,
            weekdays=weekdays,
            days=self.days,
            r_squared=self.r_squared,
            error=error,
        )


def fit(observed: Sequence[tuple[Day, float, float]]) -> Model:
    """Fits a model by least squares to observations of (day, weather, demand)."""
    import numpy as np  # slow to import

    if len(observed) < _LEAST_DAYS:
        raise MissingError(
            f"{len(observed)} days have demand and weather; {_LEAST_DAYS} are needed"
        )
    terms = np.array(
        [[1, x, *(as_date(day).weekday() == n for n in range(1, 7))] for day, x, _ in observed]
    )
    demand = np.array([y for _, _, y in observed], dtype=float)
    solved, _, rank, _ = np.linalg.lstsq(terms, demand, rcond=None)
    if rank < terms.shape[1]:
        raise MissingError("the days must cover the whole week, and their weather must vary")
    residual = float(np.sum((demand - terms @ solved) ** 2))
    spread = float(np.sum((demand - demand.mean()) ** 2))
    constant, weather, *steps = map(float, solved)
    explained = 1 - residual / spread if spread else 1.0
    error = (residual / len(observed)) ** 0.5
    return Model(
        constant=constant,
        weather=weather,
        weekdays=(0.0, *steps),
        days=len(observed),
        r_squared=explained,
        error=error,
    )


def load_profile(model: Model, normal: Mapping[Day, float]) -> dict[Day, tuple[float, float]]:
    """Each day's ALP (2.3.2), and its weather coefficient ÷ its seasonal normal demand."""
    demands = {day: model.demand(day, cwv) for day, cwv in normal.items()}
    if (lowest := min(demands, key=demands.__getitem__)) and demands[lowest] <= 0:
        raise MissingError(f"the model gives no demand on {as_date(lowest)}")
    mean = sum(demands.values()) / len(demands)
    return {day: (demand / mean, model.weather / demand) for day, demand in demands.items()}


class Forecast(NamedTuple):
    """An LDZ's expected demand and shrinkage on a day."""

    demand: int  # kWh
    shrinkage: int
    model: Model | None  # None if the forecast was loaded


def forecast(
    day: Day, history: Sequence[LdzDemand], weather: Mapping[Day, Weather], parameters: Parameters
) -> Forecast:
    """The day's loaded forecast, or else one from a model fitted to recent demand.

    `history` is one LDZ's, in order and up to the day. Shrinkage is the last that was loaded.
    """
    if not history:
        raise MissingError("no ldz-demand is loaded")
    last = history[-1]
    if last.day == day and last.forecast is not None:
        return Forecast(demand=last.forecast, shrinkage=last.shrinkage, model=None)
    today = weather.get(day)
    if today is None or (today.cwv is None and today.wcf is None):
        raise MissingError("neither a forecast nor the day's weather is loaded")
    # A WCF leaves the season out, so it can explain only a few weeks.
    item, span = (
        ("wcf", parameters.forecast_wcf_days)
        if today.cwv is None
        else ("cwv", parameters.forecast_cwv_days)
    )
    observed = [
        (row.day, value / ONE, float(row.demand))
        for row in history
        if day - span <= row.day < day and row.demand is not None
        if (value := getattr(weather.get(row.day), item, None)) is not None
    ]
    try:
        model = fit(observed)
    except MissingError as error:
        raise MissingError(f"no forecast is loaded, and none can be fitted: {error}") from None
    demand = round(model.demand(day, getattr(today, item) / ONE))
    if demand <= 0:
        raise MissingError("no forecast is loaded, and the fitted model gives no demand")
    return Forecast(demand=demand, shrinkage=last.shrinkage, model=model)
