"""The geometry of the console's charts, in percentages, so that they fit any width."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple


class Bar(NamedTuple):
    x: float
    width: float
    height: float
    title: str
    faint: bool = False


def bars(counts: Sequence[int], labels: Sequence[object]) -> list[Bar]:
    width, top = 100 / len(counts), max(*counts, 1)
    return [
        Bar(at * width, width * 0.8, max(100 * count / top, 3), f"{label}: {count:,}", not count)
        for at, (count, label) in enumerate(zip(counts, labels, strict=True))
    ]


def consumption(reads: Sequence[dict[str, Any]]) -> dict[str, Any] | None:
    """Each period's kWh a day, across its own dates, so that a bar's area is its energy."""
    periods = [
        (opens["date"], closes, float(closes["energy_kwh"]) / days)
        for opens, closes in pairwise(reads)
        if closes["energy_kwh"] is not None and (days := (closes["date"] - opens["date"]).days)
    ]
    if not periods:
        return None
    first, last = periods[0][0], periods[-1][1]["date"]
    span, top = (last - first).days, max(1.0, *(daily for *_, daily in periods))
    found = [
        Bar(
            100 * (since - first).days / span,
            97 * (read["date"] - since).days / span,
            100 * max(daily, 0) / top,
            f"{since} to {read['date']}: {daily:,.1f} kWh a day",
            read["type"] == "estimate",
        )
        for since, read, daily in periods
    ]
    return {"bars": found, "first": first, "last": last, "top": round(top)}
