"""The read-only pages."""

import re
from datetime import date

from flask import Blueprint, abort, current_app, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from gateway.console import browse, charts
from gateway.errors import GatewayError
from gateway.home import Home
from gateway.jobs.calendar import JOBS
from gateway.models.clock import FOREVER, Day, as_day, days_from
from gateway.operations import point_search
from gateway.operations.enquiry import enquire
from gateway.service.health.status import survey
from gateway.store.database import StoreError

routes = Blueprint("pages", __name__)

_MOST_READS = 100


def home() -> Home:
    """The home that the current request is about."""
    found: Home = current_app.config["HOME"]
    return found


def _text(name: str) -> str:
    return "".join(filter(str.isprintable, request.args.get(name, ""))).strip()[:100]


def _number(name: str, default: int = 0) -> int:
    return int(text) if re.fullmatch("[0-9]{1,9}", text := _text(name)) else default


def _day(name: str) -> Day | None:
    try:
        return as_day(date.fromisoformat(_text(name))) if _text(name) else None
    except ValueError:
        abort(400, f"“{_text(name)}” is not a date like 2026-01-31.")


@routes.get("/")
def overview() -> str:
    latest = browse.files(home(), "", {"direction": "in"}, days_from(Day(1), FOREVER), None)[:8]
    return render_template("overview.html", survey=survey(home()), files=latest)


@routes.get("/files")
def files() -> str:
    equal = {name: _text(name) for name in ("partner", "direction", "state") if _text(name)}
    days = days_from(_day("from") or Day(1), min((_day("to") or FOREVER) + 1, FOREVER))
    found = browse.files(home(), _text("q"), equal, days, _number("before"))
    asked = {name: _text(name) for name in ("q", "from", "to", *equal) if _text(name)}
    return render_template(
        "files.html", files=found[: browse.PAGE], more=bool(found[browse.PAGE :]), asked=asked
    )


@routes.get("/files/<int:file_id>")
def file(file_id: int) -> str:
    found = browse.file(home(), file_id, _number("line", 1), _number("finding"))
    if found is None:
        abort(404, "There is no such file.")
    return render_template("file.html", layouts=home().catalogue.records, **found)


@routes.get("/rejections")
def rejections() -> str:
    span = min(max(_number("days", 90), 1), 366)
    found = browse.rejections(home(), span, _text("partner") or None)
    return render_template("rejections.html", span=span, **found)


@routes.get("/points")
def find_point() -> ResponseReturnValue:
    if not (text := _text("mprn")):
        return render_template("points.html")
    try:
        search = point_search.find_point(home(), text, serial_only=bool(_text("serial")))
    except StoreError:
        raise
    except GatewayError as error:
        return render_template("points.html", cause=str(error)), 404
    if search.matches:
        return render_template("points.html", search=search)
    return redirect(url_for(".point", mprn=search.mprn))


@routes.get("/points/<int(max=9999999999):mprn>")
def point(mprn: int) -> ResponseReturnValue:
    try:
        found = enquire(home(), mprn)
    except StoreError:
        raise
    except GatewayError as error:
        return render_template("points.html", cause=str(error)), 404
    reads = found["reads"][-_MOST_READS:]
    return render_template("point.html", point=found, reads=reads, chart=charts.consumption(reads))


@routes.get("/jobs")
def jobs() -> str:
    return render_template("jobs.html", jobs=JOBS, **browse.activity(home()))
