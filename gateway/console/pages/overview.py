"""The first page: what needs attention."""

from flask import Blueprint, render_template

from gateway.console.arguments import home
from gateway.console.pages.files import search_files
from gateway.models.clock import FOREVER, Day, days_from
from gateway.service.health.status import survey

routes = Blueprint("overview", __name__)


@routes.get("/")
def overview() -> str:
    latest = search_files(home(), "", {"direction": "in"}, days_from(Day(1), FOREVER), None)[:8]
    return render_template("overview.html", survey=survey(home()), files=latest)
