"""Each run of a calendar job, and how far the schedule has come."""

from datetime import datetime
from typing import Literal, NamedTuple

from sqlalchemy import Connection, func, select

from gateway.models.clock import Day
from gateway.store.tables import job_runs, schedule


class JobRun(NamedTuple):
    name: str
    day: Day
    state: Literal["done", "failed"]
    summary: str
    ran_at: datetime


def record(connection: Connection, run: JobRun) -> None:
    connection.execute(job_runs.insert().values(run._asdict()))


def latest(connection: Connection) -> list[JobRun]:
    """Each job's last run."""
    last = select(func.max(job_runs.c.id)).group_by(job_runs.c.name)
    query = select(*job_runs.c[JobRun._fields]).where(job_runs.c.id.in_(last))
    return sorted(JobRun(*row) for row in connection.execute(query))


def done_through(connection: Connection) -> dict[str, Day]:
    return {row.name: row.done_through for row in connection.execute(select(schedule))}


def set_done_through(connection: Connection, name: str, day: Day) -> None:
    connection.execute(schedule.delete().filter_by(name=name))
    connection.execute(schedule.insert().values(name=name, done_through=day))


def recent(connection: Connection, most: int) -> list[JobRun]:
    query = select(*job_runs.c[JobRun._fields]).order_by(job_runs.c.id.desc()).limit(most)
    return [JobRun(*row) for row in connection.execute(query)]
