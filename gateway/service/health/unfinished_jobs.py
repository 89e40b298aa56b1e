"""How far each job that works by ranges has come, while its run is open."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from gateway.home import Home
from gateway.models.clock import as_date
from gateway.models.conditions import Condition
from gateway.service.ranges.leadership import leadership
from gateway.store.operations import open_jobs
from gateway.store.operations.open_jobs import OpenJob


class UnfinishedJob(NamedTuple):
    """An open run, its progress, and whether a process leads it."""

    state: OpenJob
    ranges: int
    ranges_done: int
    changes_waiting: int
    is_running: bool

    def as_json(self) -> dict[str, Any]:
        """The run as `status` shows it."""
        return {
            "name": self.state.name,
            "date": as_date(self.state.day),
            "started_at": self.state.opened_at,
            "running": self.is_running,
            "ranges": self.ranges,
            "ranges_done": self.ranges_done,
            "changes_waiting": self.changes_waiting,
        }


def unfinished_jobs(home: Home) -> list[UnfinishedJob]:
    """The runs that have begun, and have sent nothing yet."""
    found = []
    with home.database.reading() as connection:
        for state in open_jobs.every(connection):
            if state.has_ended:
                continue
            ranges = len(open_jobs.spans(connection, state.run))
            with leadership(home, state.name) as is_free:
                is_running = not is_free
            found.append(
                UnfinishedJob(
                    state=state,
                    ranges=ranges,
                    ranges_done=ranges - len(open_jobs.undone(connection, state)),
                    changes_waiting=open_jobs.count_changes(connection, state.run),
                    is_running=is_running,
                )
            )
    return found


def conditions(jobs: Iterable[UnfinishedJob]) -> Iterator[Condition]:
    """One for each run that no process is working on."""
    for job in jobs:
        if not job.is_running:
            name, day = job.state.name, as_date(job.state.day)
            text = (
                f"job {name} for {day} stopped after {job.ranges_done:,} of {job.ranges:,} ranges, "
                f"and has sent nothing. `gateway job {name} --date {day}` resumes it, and "
                f"`gateway dismiss {name}` gives it up"
            )
            yield Condition(kind="job", subject=f"{name} {day} unfinished", text=text)
