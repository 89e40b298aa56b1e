"""The pages that only look."""

import re
from datetime import date

from flask import Blueprint, abort, current_app, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from gateway.console import charts
from gateway.errors import GatewayError
from gateway.jobs.calendar import JOBS
from gateway.models.clock import FOREVER
from gateway.service import browse
from gateway.service.enquiry import enquire
from gateway.service.home import Home
from gateway.service.status import survey
from gateway.store.database import StoreError

routes = Blueprint("pages", __name__)

_MOST_READS = 100


def home() -> Home:
    found: Home = current_app.config["HOME"]
    return found


def _text(name: str) -> str:
    return "".join(filter(str.isprintable, request.args.get(name, ""))).strip()[:100]


def _number(name: str, default: int = 0) -> int:
    return int(text) if re.fullmatch("[0-9]{1,9}", text := _text(name)) else default


def _day(name: str) -> int | None:
    try:
        return date.fromisoformat(_text(name)).toordinal() if _text(name) else None
    except ValueError:
        abort(400, f"“{_text(name)}” is not a date like 2026-01-31.")


@routes.get("/")
def overview() -> str:
    latest = browse.files(home(), "", {"direction": "in"}, range(1, FOREVER), None)[:8]
    return render_template("overview.html", survey=survey(home()), files=latest)


@routes.get("/files")
def files() -> str:
    equal = {name: _text(name) for name in ("partner", "direction", "state") if _text(name)}
    days = range(_day("from") or 1, min((_day("to") or FOREVER) + 1, FOREVER))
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
    if re.fullmatch("[0-9]{1,10}", mprn := _text("mprn").replace(" ", "")):
        return redirect(url_for(".point", mprn=int(mprn)))
    return render_template("points.html", cause=mprn and "An MPRN is up to ten digits.")


@routes.get("/points/<int(max=9999999999):mprn>")
def point(mprn: int) -> ResponseReturnValue:
    try:
        found = enquire(home(), mprn)
    except StoreError:
        raise
    except GatewayError as error:
        return render_template("points.html", cause=str(error)), 404
    reads = found["reads"][-_MOST_READS:]
    rejected = browse.rejected_reads(home(), mprn)
    return render_template(
        "point.html", point=found, reads=reads, chart=charts.consumption(reads), rejected=rejected
    )


@routes.get("/jobs")
def jobs() -> str:
    return render_template("jobs.html", jobs=JOBS, **browse.activity(home()))
