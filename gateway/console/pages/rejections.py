"""Rejections by code, over time, and each code's files and records."""

from collections import Counter
from typing import Any

from flask import Blueprint, abort, render_template

from gateway.console.arguments import PAGE, home, number_argument, period_arguments, text_argument
from gateway.flatfile.code_lookup import explain
from gateway.home import Home
from gateway.models.clock import as_date, days_from
from gateway.store.operations import history, rejected

routes = Blueprint("rejections", __name__)

_BARS = 30


@routes.get("/rejections")
def rejections() -> str:
    span = min(max(number_argument("days", 90), 1), 366)
    found = _counts(home(), span, text_argument("partner") or None)
    return render_template("rejections/codes.html", span=span, **found)


@routes.get("/rejections/<code>")
def of_code(code: str) -> str:
    """A code's files from before the id `before`, and its records from `file` and `line`."""
    if not code.isprintable():
        abort(404, "There is no such code.")
    days, partner = period_arguments(), text_argument("partner") or None
    start = number_argument("file")
    before = number_argument("before")
    with home().database.reading() as connection:
        files = rejected.files_with(connection, code, days, partner, before, PAGE + 1)
        searched = (
            rejected.files_with(connection, code, days, partner, start + 1, PAGE + 1)
            if start
            else files
        )
        among = [one.file for one in searched[:PAGE]]
        line = number_argument("line") if among and among[0].id == start else 0
        records, onward = rejected.records_with(connection, code, among, line, PAGE)
    if onward is None and searched[PAGE:]:
        onward = rejected.Place(file_id=searched[PAGE].file.id, line=0)
    about = explain(code, home().catalogue.codes)
    if not (about.known or files):
        abort(404, f"“{code[:40]}” is not a code that this gateway knows.")
    return render_template(
        "rejections/code.html",
        about=about,
        files=files[:PAGE],
        more=bool(files[PAGE:]),
        records=records,
        onward=onward,
        asked={n: text_argument(n) for n in ("partner", "from", "to") if text_argument(n)},
    )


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
        "today": as_date(tomorrow - 1),
        "step": step,
        "codes": [
            (code, home.catalogue.codes.get(code), [own[at] for at in range(len(starts))])
            for code, own in sorted(counts.items(), key=lambda pair: -pair[1].total())
        ],
    }
