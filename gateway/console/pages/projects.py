"""Projects, each with its members and its meter mismatches."""

from flask import Blueprint, abort, render_template

from gateway.console.arguments import PAGE, home
from gateway.console.paging import mprn_argument
from gateway.models.clock import FOREVER, as_date
from gateway.operations import projects

routes = Blueprint("projects", __name__)


@routes.get("/projects")
def listing() -> str:
    today = home().clock.today()
    counts = projects.member_counts(home(), today)
    return render_template("projects/list.html", counts=counts, today=as_date(today))


@routes.get("/projects/<path:indicator>")
def project(indicator: str) -> str:
    today = home().clock.today()
    counts = projects.member_counts(home(), today)
    if indicator not in counts:
        abort(404, f"There is no project “{indicator}”.")
    found, mismatches = home().settings.project(indicator), None
    checked = mprn_argument("checked") or 0
    if found.hydrogen:
        mismatches = projects.mismatches(home(), indicator, today, checked)
    return render_template(
        "projects/project.html",
        indicator=indicator,
        project=found,
        count=counts[indicator],
        members=projects.members(home(), indicator, today, mprn_argument("after") or 0, PAGE),
        mismatches=mismatches,
        checked=checked,
        today=as_date(today),
        forever=FOREVER,
    )
