"""The runs of calendar jobs that need attention."""

from collections.abc import Iterator

from gateway.models.clock import as_date
from gateway.models.conditions import Condition
from gateway.store.database import Connection
from gateway.store.operations import job_runs


def failed_jobs(connection: Connection) -> Iterator[Condition]:
    """Each job whose last run failed or is incomplete, and each day that the service gave up."""
    done_through = job_runs.done_through(connection)
    for run in job_runs.unresolved(connection):
        name, day = run.name, as_date(run.day)
        if run.state == "abandoned":
            text = (
                f"job {name} failed for {day}, and is no longer retried: {run.summary}. Run "
                f"`gateway job {name} --date {day}`, or `gateway dismiss {name} --date {day}`"
            )
            yield Condition(kind="job", subject=f"{name} {day}", text=text)
        else:
            verb = "failed" if run.has_failed else "is incomplete"
            text = f"job {name} {verb}: {run.summary}"
            if run.has_failed and done_through.get(name, run.day) < run.day:
                text += (
                    f". The service retries {day} before the later days; "
                    f"`gateway dismiss {name} --date {day}` skips it"
                )
            yield Condition(kind="job", subject=name, text=text)
