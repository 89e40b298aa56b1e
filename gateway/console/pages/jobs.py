"""The calendar's jobs, and operators' actions."""

from typing import Any

from flask import Blueprint, render_template

from gateway.console.arguments import PAGE, home
from gateway.home import Home
from gateway.jobs.calendar import JOBS
from gateway.store.operations import history, job_runs

routes = Blueprint("jobs", __name__)


@routes.get("/jobs")
def jobs() -> str:
    return render_template("jobs.html", jobs=JOBS, **_activity(home()))


def _activity(home: Home) -> dict[str, Any]:
    """Each job's last run, the recent runs, and the operators' recent actions."""
    with home.database.reading() as connection:
        latest = {run.name: run for run in job_runs.latest(connection)}
        return {
            "latest": latest,
            "runs": job_runs.recent(connection, PAGE),
            "actions": history.latest_actions(connection, PAGE),
        }
