"""The first page: whether the service is alive, what to do first, and how much is coming in."""

from flask import Blueprint, Response, render_template

from gateway.console import charts
from gateway.console.arguments import home
from gateway.models.clock import FOREVER, Day, Days, as_date, days_from
from gateway.models.conditions import Condition
from gateway.service.health.status import survey
from gateway.store.operations import history
from gateway.store.operations.traffic import Traffic, traffic

routes = Blueprint("overview", __name__)

_TREND_DAYS = 30
_LATEST_FILES = 8
# What stops everything comes first, then what stops a partner, then what affects single files.
# A kind that is not here comes last.
_FIRST = (
    *("service", "disk", "worker", "mailbox", "stuck", "failed", "undelivered", "sent_refused"),
    *("job", "overdue", "reload", "unanswered", "late", "unapplied", "difference"),
    *("calorific_value", "unallocated", "refused", "gap"),
)
_PAGE_OF_KIND = {
    "job": "/jobs",
    "overdue": "/jobs",
    "unallocated": "/allocation",
    "unanswered": "/submissions",
    "difference": "/differences",
}


def _urgency(condition: Condition) -> int:
    return _FIRST.index(condition.kind) if condition.kind in _FIRST else len(_FIRST)


def _trend() -> tuple[Days, Traffic]:
    tomorrow = home().clock.today() + 1
    days = days_from(Day(tomorrow - _TREND_DAYS), tomorrow)
    with home().database.reading() as connection:
        return days, traffic(connection, days)


@routes.get("/")
def overview() -> str:
    found, (days, trend) = survey(home()), _trend()
    with home().database.reading() as connection:
        always = days_from(Day(1), FOREVER)
        latest = history.search(connection, "", {"direction": "in"}, always, None, _LATEST_FILES)
    return render_template(
        "overview.html",
        survey=found,
        conditions=sorted(found.conditions, key=_urgency),
        page_of_kind=_PAGE_OF_KIND,
        days=len(days),
        trend=trend,
        files=latest,
        now=home().clock.now(),
    )


@routes.get("/trend/files.svg")
def files_chart() -> Response:
    days, trend = _trend()
    series = {"Accepted": trend.files_accepted, "Refused or failed": trend.files_refused}
    values = {label: [counts[day] for day in days] for label, counts in series.items()}
    return charts.daily_bars(list(map(as_date, days)), values, unit="Files in")


@routes.get("/trend/rejections.svg")
def rejections_chart() -> Response:
    days, trend = _trend()
    values = {"Rejected records": [trend.records_rejected[day] for day in days]}
    return charts.daily_bars(list(map(as_date, days)), values, unit="Records")
