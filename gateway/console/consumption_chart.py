"""A supply point's chart: kWh a day between reads, against its AQ."""

from datetime import date
from itertools import groupby
from typing import TYPE_CHECKING

from flask import Response

from gateway.console.charts import Palette, dated_chart, position
from gateway.models.register import SupplyPoint
from gateway.operations.points import figures
from gateway.operations.points.figures import Period

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DAYS_IN_YEAR = 365
_MOST_DIVIDED = 60  # periods, beyond which lines between them would hide them


def consumption_chart(point: SupplyPoint, periods: list[Period], first: date) -> Response:
    """Draws the periods from `first`. There is at least one."""
    last = periods[-1].end

    def draw(axes: "Axes", palette: Palette) -> None:
        _add_periods(axes, palette, periods)
        held = [aq for aq in figures.aqs(point) if aq.start <= last and (aq.until or last) > first]
        daily_aqs = [aq.kwh / _DAYS_IN_YEAR for aq in held]
        if held:
            axes.plot(
                [position(day) for aq in held for day in (aq.start, aq.until or last)],
                [kwh for kwh in daily_aqs for _ in range(2)],
                color=palette.green,
                linestyle="--",
                linewidth=1.6,
                label="AQ ÷ 365",
            )
        levels = [0, 1, *daily_aqs, *(period.daily_kwh for period in periods)]
        low, high = 1.05 * min(levels), 1.15 * max(levels)
        for label, days, colour, marker in (
            ("Meter exchange", figures.exchange_dates(point), palette.red, "v"),
            ("Transfer", figures.transfer_dates(point), palette.purple, "D"),
        ):
            if marks := [position(day) for day in days if first <= day <= last]:
                axes.vlines(marks, low, high, colors=colour, linewidths=1)
                axes.plot(
                    marks, [high] * len(marks), marker, color=colour, label=label, clip_on=False
                )
        axes.set(xlim=(position(first), position(last)), ylim=(low, high))

    return dated_chart(draw, unit="kWh a day")


def _add_periods(axes: "Axes", palette: Palette, periods: list[Period]) -> None:
    """A period is as wide as its days, so its area is its energy."""
    from matplotlib.collections import PolyCollection

    # One outline for each run of like periods keeps years of daily reads quick to draw.
    outlines: dict[bool, list[list[tuple[float, float]]]] = {False: [], True: []}
    for is_estimated, run in groupby(periods, lambda period: period.is_estimated):
        outline: list[tuple[float, float]] = []
        for period in run:
            left, right, kwh = position(period.start), position(period.end), period.daily_kwh
            if outline and outline[-1] == (left, 0):
                outline.pop()
            else:
                outline.append((left, 0))
            outline += [(left, kwh), (right, kwh), (right, 0)]
        outlines[is_estimated].append(outline)
    for is_estimated, label, colour in (
        (False, "To an actual read", palette.blue),
        (True, "To an estimate", palette.orange),
    ):
        if shapes := outlines[is_estimated]:
            axes.add_collection(
                PolyCollection(shapes, color=colour, alpha=0.7, linewidths=0.8, label=label)
            )
    if len(periods) <= _MOST_DIVIDED:
        axes.vlines(
            [position(period.end) for period in periods],
            0,
            [period.daily_kwh for period in periods],
            colors=palette.grid,
            linewidths=1,
        )
