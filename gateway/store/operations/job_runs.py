"""Each run of a calendar job, and how far the schedule has come."""

from datetime import datetime
from typing import Literal, NamedTuple

from sqlalchemy import ColumnElement, Connection, func, select

from gateway.models.clock import Day
from gateway.store.tables import job_runs, schedule

State = Literal["done", "incomplete", "failed", "abandoned", "dismissed", "skipped"]


class JobRun(NamedTuple):
    """One run of a job for a day, and how it ended.

    `incomplete` sent files, but left some of its work undone. `abandoned` is the failure after
    which the service went on to later days. `dismissed` was one of those, or `failed`, until an
    operator cleared it. `skipped` is no run, but an operator's order to pass over the day.
    """

    name: str
    day: Day
    state: State
    summary: str
    ran_at: datetime

    @property
    def has_failed(self) -> bool:
        return self.state in ("failed", "abandoned")


_LATEST = job_runs.c.id.in_(
    select(func.max(job_runs.c.id)).where(job_runs.c.state != "skipped").group_by(job_runs.c.name)
)
_later = job_runs.alias("later")
_RUN_SINCE = (
    select(_later.c.id)
    .where(_later.c.name == job_runs.c.name, _later.c.day == job_runs.c.day)
    .where(_later.c.id > job_runs.c.id, _later.c.state.in_(["done", "incomplete"]))
    .exists()
)
_UNRESOLVED = (_LATEST & job_runs.c.state.in_(["failed", "incomplete"])) | (
    (job_runs.c.state == "abandoned") & ~_RUN_SINCE
)


def record(connection: Connection, run: JobRun) -> None:
    """Stores a run."""
    connection.execute(job_runs.insert().values(run._asdict()))


def _runs(connection: Connection, where: ColumnElement[bool]) -> list[JobRun]:
    query = select(*job_runs.c[JobRun._fields]).where(where)
    return sorted(JobRun(**row) for row in connection.execute(query).mappings())


def latest(connection: Connection) -> list[JobRun]:
    """Each job's last run."""
    return _runs(connection, _LATEST)


def of_day(connection: Connection, name: str, day: Day) -> list[JobRun]:
    """Every run of a job for one day."""
    return _runs(connection, (job_runs.c.name == name) & (job_runs.c.day == day))


def unresolved(connection: Connection) -> list[JobRun]:
    """Each last run that failed or is incomplete, and each abandoned day not run since."""
    return _runs(connection, _UNRESOLVED)


def dismiss(connection: Connection, name: str, day: Day | None) -> int:
    """Clears a job's unresolved runs, of one day or of all. Returns how many there were."""
    chosen = job_runs.update().where(_UNRESOLVED).filter_by(name=name)
    if day is not None:
        chosen = chosen.filter_by(day=day)
    return connection.execute(chosen.values(state="dismissed")).rowcount


def failures(connection: Connection, name: str, day: Day) -> int:
    """How many of a job's runs for a day have failed, and have not been dismissed."""
    query = select(func.count()).select_from(job_runs).filter_by(name=name, day=day, state="failed")
    return connection.execute(query).scalar_one()


def skipped(connection: Connection) -> dict[tuple[str, Day], JobRun]:
    """The orders to pass over a day, by job and day."""
    return {(run.name, run.day): run for run in _runs(connection, job_runs.c.state == "skipped")}


def done_through(connection: Connection) -> dict[str, Day]:
    """The last day for which each scheduled job has been done."""
    return {row.name: row.done_through for row in connection.execute(select(schedule))}


def set_done_through(connection: Connection, name: str, day: Day) -> None:
    """Records that a scheduled job has been done up to and including a day."""
    connection.execute(schedule.delete().filter_by(name=name))
    connection.execute(schedule.insert().values(name=name, done_through=day))


def recent(connection: Connection, most: int, name: str | None = None) -> list[JobRun]:
    """The latest runs of one job or of any, newest first."""
    query = select(*job_runs.c[JobRun._fields]).order_by(job_runs.c.id.desc()).limit(most)
    query = query.filter_by(name=name) if name else query
    return [JobRun(**row) for row in connection.execute(query).mappings()]
