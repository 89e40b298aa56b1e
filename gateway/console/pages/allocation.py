"""Allocation: where each gas day's demand went, by LDZ and by shipper."""

from datetime import date

from flask import Blueprint, Response, abort, render_template

from gateway.console import charts
from gateway.console.arguments import day_argument, home, text_argument
from gateway.demand import allocated_days
from gateway.models.clock import as_date, as_day

routes = Blueprint("allocation", __name__)

_DAYS = 28


def _period() -> allocated_days.Period:
    ldz = text_argument("ldz").upper() or None
    return allocated_days.period(home(), day_argument("to"), _DAYS, ldz)


@routes.get("/allocation")
def days() -> str:
    if home().settings.gateway.role == "shipper":
        return render_template("allocation/shipper.html")
    return render_template(
        "allocation/days.html",
        period=_period(),
        ldz=text_argument("ldz").upper() or None,
        to=text_argument("to") or None,
    )


@routes.get("/allocation/chart.svg")
def chart() -> Response:
    found = _period().days
    series = {
        "Non-daily metered": [day.offtake.non_daily_metered for day in found.values()],
        "Daily metered": [day.offtake.daily_metered for day in found.values()],
        "Shrinkage": [day.shrinkage for day in found.values()],
        "Unidentified": [day.offtake.unidentified for day in found.values()],
    }
    return charts.daily_bars([as_date(day) for day in found], series, unit="kWh")


@routes.get("/allocation/<when>")
def one_day(when: str) -> str:
    try:
        day = date.fromisoformat(when)
    except ValueError:
        abort(400, f"“{when}” is not a date like 2026-01-31.")
    if not (ldzs := allocated_days.by_ldz(home(), as_day(day))):
        abort(404, f"Gas day {day} has not been allocated.")
    chosen = text_argument("ldz").upper() or next(iter(ldzs))
    if chosen not in ldzs:
        abort(404, f"LDZ {chosen} has no allocation for {day}.")
    return render_template("allocation/day.html", day=day, ldzs=ldzs, chosen=chosen)
