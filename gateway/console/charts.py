"""The geometry of the console's charts, in percentages, so that they fit any width."""

from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple, TypedDict

from gateway.operations.enquiry import DescribedRead


class Bar(NamedTuple):
    x: float
    width: float
    height: float
    title: str
    faint: bool = False


class ConsumptionChart(TypedDict):
    """A supply point's bars, with the ends of the date axis and the top of the kWh axis."""

    bars: list[Bar]
    first: date
    last: date
    top: int


class _Period(NamedTuple):
    start: date
    end: date
    daily_kwh: float
    estimated: bool


def bars(counts: Sequence[int], labels: Sequence[object]) -> list[Bar]:
    """One bar for each count, scaled to the largest."""
    width, top = 100 / len(counts), max(*counts, 1)
    return [
        Bar(
            x=at * width,
            width=width * 0.8,
            height=max(100 * count / top, 3),
            title=f"{label}: {count:,}",
            faint=not count,
        )
        for at, (count, label) in enumerate(zip(counts, labels, strict=True))
    ]


def consumption(reads: Sequence[DescribedRead]) -> ConsumptionChart | None:
    """Each period's kWh a day, across its own dates, so that a bar's area is its energy."""
    periods = [
        _Period(
            start=opens["date"],
            end=closes["date"],
            daily_kwh=float(closes["energy_kwh"]) / days,
            estimated=closes["type"] == "estimate",
        )
        for opens, closes in pairwise(reads)
        if closes["energy_kwh"] is not None and (days := (closes["date"] - opens["date"]).days)
    ]
    if not periods:
        return None
    first, last = periods[0].start, periods[-1].end
    span, top = (last - first).days, max(1.0, *(period.daily_kwh for period in periods))
    found = [
        Bar(
            x=100 * (period.start - first).days / span,
            width=97 * (period.end - period.start).days / span,
            height=100 * max(period.daily_kwh, 0) / top,
            title=f"{period.start} to {period.end}: {period.daily_kwh:,.1f} kWh a day",
            faint=period.estimated,
        )
        for period in periods
    ]
    return {"bars": found, "first": first, "last": last, "top": round(top)}
