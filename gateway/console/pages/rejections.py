"""Rejections by code, over time."""

from collections import Counter
from typing import Any

from flask import Blueprint, render_template

from gateway.console.arguments import home, number_argument, text_argument
from gateway.home import Home
from gateway.models.clock import as_date, days_from
from gateway.store.operations import history

routes = Blueprint("rejections", __name__)

_BARS = 30


@routes.get("/rejections")
def rejections() -> str:
    span = min(max(number_argument("days", 90), 1), 366)
    found = _counts(home(), span, text_argument("partner") or None)
    return render_template("rejections.html", span=span, **found)


def _counts(home: Home, span: int, partner: str | None) -> dict[str, Any]:
    """Each code's count in each of some equal periods, which end today."""
    step = -(-span // _BARS)
    tomorrow = home.clock.today() + 1
    first = tomorrow - step * -(-span // step)
    starts = [first + offset for offset in range(0, tomorrow - first, step)]
    with home.database.reading() as connection:
        rows = history.rejections(connection, days_from(first, tomorrow), partner)
    counts: dict[str, Counter[int]] = {}
    for day, code, count in rows:
        counts.setdefault(code, Counter())[(day - first) // step] += count
    return {
        "starts": [as_date(start) for start in starts],
        "step": step,
        "codes": [
            (code, home.catalogue.codes.get(code), [own[at] for at in range(len(starts))])
            for code, own in sorted(counts.items(), key=lambda pair: -pair[1].total())
        ],
    }
