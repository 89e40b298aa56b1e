"""The list of supply points, a point's page and chart, and the working of its kWh figures."""

from datetime import date, timedelta
from typing import get_args

from flask import Blueprint, abort, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

from gateway.console.arguments import PAGE, day_argument, home, number_argument, text_argument
from gateway.console.consumption_chart import consumption_chart
from gateway.errors import GatewayError
from gateway.models.clock import FOREVER, as_date, as_day
from gateway.models.mprns import typed_mprn
from gateway.models.register import SupplyPoint
from gateway.operations import point_search
from gateway.operations.enquiry import enquire
from gateway.operations.points import figures
from gateway.operations.points.entries import Kind
from gateway.operations.points.listing import held_point, list_points
from gateway.operations.points.timeline import MOST_REJECTIONS, timeline
from gateway.operations.points.workings import workings_on
from gateway.rules import identity
from gateway.store.database import StoreError

routes = Blueprint("points", __name__)

_POINT = "/points/<int(max=9999999999):mprn>"
_READS, _ENTRIES = 12, 20  # on a page
_KINDS = get_args(Kind)
_KIND_CHOICES = {"all but reads": set(_KINDS) - {"read"}} | {kind: {kind} for kind in _KINDS}
_CHART_SPANS = {92: "3 months", 366: "1 year", 1096: "3 years"}  # by their days
_MOST_LEGIBLE_PERIODS = 400  # with more, the chart opens on the last year


@routes.get("/points")
def find_point() -> ResponseReturnValue:
    if not (text := text_argument("mprn")):
        return _list_page()
    try:
        search = point_search.find_point(home(), text, serial_only=bool(text_argument("serial")))
    except StoreError:
        raise
    except GatewayError as error:
        return render_template("points/list.html", cause=str(error)), 404
    if search.matches:
        return render_template("points/list.html", search=search)
    return redirect(url_for(".point", mprn=search.mprn))


def _list_page() -> str:
    text = text_argument("after")
    if (after := typed_mprn(text) if text else -1) is None:
        abort(400, f"“{text}” is not an MPRN.")
    found = list_points(home(), after=after, most=PAGE + 1)
    return render_template("points/list.html", points=found[:PAGE], has_more=len(found) > PAGE)


@routes.get(_POINT)
def point(mprn: int) -> ResponseReturnValue:
    if (held := held_point(home(), mprn)) is None:
        return render_template("points/list.html", cause=str(identity.unknown_point(mprn))), 404
    if (kind := text_argument("kind")) and kind not in _KIND_CHOICES:
        abort(400, f"“{kind}” is not a kind of entry. Choose from: {', '.join(_KIND_CHOICES)}.")
    found = enquire(home(), mprn)
    reads_to = day_argument("reads_to")
    reads = [read for read in found["reads"] if not reads_to or as_day(read["date"]) <= reads_to]
    oldest = reads[-_READS]["date"] if len(reads) > _READS else date.min
    periods = figures.periods(held)
    days_held = (periods[-1].end - periods[0].start).days if periods else 0
    return render_template(
        "points/point.html",
        point=found,
        reads=[read for read in reversed(reads) if read["date"] >= oldest],
        older_reads=next((r["date"] for r in reversed(reads) if r["date"] < oldest), None),
        has_chart=bool(periods),
        chart_days=number_argument("days", 366 if len(periods) > _MOST_LEGIBLE_PERIODS else 0),
        chart_spans={days: name for days, name in _CHART_SPANS.items() if days < days_held},
        aqs=figures.aqs(held),
        charges=figures.charges(home(), mprn),
        kinds=_KIND_CHOICES,
        most_rejections=MOST_REJECTIONS,
        timeline=timeline(
            home(),
            held,
            kinds=_KIND_CHOICES.get(kind, _KINDS),
            up_to=day_argument("to") or FOREVER,
            about=_ENTRIES,
        ),
    )


@routes.get(f"{_POINT}/consumption.svg")
def chart(mprn: int) -> ResponseReturnValue:
    held = _held(mprn)
    if not (periods := figures.periods(held)):
        abort(404, f"MPRN {mprn} has no consumption to draw: that needs two reads.")
    first, last = periods[0].start, periods[-1].end
    if 0 < (days := number_argument("days")) < (last - first).days:
        first = last - timedelta(days)
    return consumption_chart(held, [period for period in periods if period.end > first], first)


@routes.get(f"{_POINT}/energy")
def working(mprn: int) -> ResponseReturnValue:
    if (day := day_argument("date")) is None:
        abort(400, "Give the date of the read, as in ?date=2026-01-31.")
    if not (found := workings_on(home(), _held(mprn), day)):
        abort(404, f"MPRN {mprn} has no read in force on {as_date(day)}.")
    return render_template("points/working.html", mprn=mprn, day=as_date(day), workings=found)


def _held(mprn: int) -> SupplyPoint:
    return held_point(home(), mprn) or abort(404, str(identity.unknown_point(mprn)))
