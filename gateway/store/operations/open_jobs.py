"""The runs of jobs that work by ranges: their ranges, findings, and what has changed under them."""

import secrets
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from typing import Literal, NamedTuple

from sqlalchemy import Connection, Select, func, select

from gateway.models.clock import Day
from gateway.store.engine import bulk
from gateway.store.engine.bulk import Span
from gateway.store.tables import files, job_changes, job_findings, job_ranges, open_jobs

# `fixed`: every point is worked out, and nothing changes the result. `sent` and `dropped` have
# ended, and their rows are being cleared away.
Stage = Literal["working", "fixed", "sent", "dropped"]
_OWN_RUN = "job_run"  # the execution option that names the run that a transaction belongs to


class OpenJob(NamedTuple):
    """A job's run. Each job has at most one."""

    name: str
    run: int  # the id of its audit row
    day: Day
    last_day: Day  # reference data for later days cannot change its result
    edition: int  # raised when all its ranges must be done again
    is_given_up: int
    starts: int  # how often it has been taken up since it last advanced or stopped in good order
    stage: Stage
    settings_digest: str
    opened_at: datetime

    @property
    def has_ended(self) -> bool:
        return self.stage in ("sent", "dropped")


class Change(NamedTuple):
    """One change to a point under a run."""

    run: int
    mprn: int
    token: int


def add(connection: Connection, job: OpenJob, spans: Iterable[Span]) -> None:
    """Opens a run. No other writer may be at work, as its changes would go unnoted."""
    connection.execute(open_jobs.insert().values(job._asdict()))
    bulk.insert(connection, job_ranges, [(job.run, *span) for span in spans])


def every(connection: Connection) -> list[OpenJob]:
    """Every open run, oldest first."""
    rows = connection.execute(select(open_jobs).order_by(open_jobs.c.run)).mappings()
    return [OpenJob(**row) for row in rows]


def named(connection: Connection, name: str) -> OpenJob | None:
    """A job's open run, if it has one."""
    return next((job for job in every(connection) if job.name == name), None)


def join(connection: Connection, run: int) -> OpenJob | None:
    """Makes a transaction part of a run, which is returned as it stands, unless it has gone.

    The run is not told of the transaction's own changes.
    """
    connection.execution_options(**{_OWN_RUN: run})
    query = select(open_jobs).filter_by(run=run)
    row = connection.execute(query).mappings().first()
    return OpenJob(**row) if row else None


def update(connection: Connection, run: int, **values: object) -> None:
    """Sets columns of a run's row."""
    connection.execute(open_jobs.update().filter_by(run=run).values(values))


def give_up(connection: Connection, name: str, day: Day | None) -> bool:
    """Asks for a job's run, of one day or of any, to be stopped. Returns whether there is one."""
    job = named(connection, name)
    if job is None or job.has_ended or day not in (None, job.day):
        return False
    update(connection, job.run, is_given_up=1)
    return True


def spans(connection: Connection, run: int) -> list[Span]:
    """A run's ranges, in order. Between them they hold every possible MPRN."""
    query = select(*job_ranges.c["first", "last"]).filter_by(run=run).order_by("first")
    return [(row.first, row.last) for row in connection.execute(query)]


def _undone(job: OpenJob) -> Select[int, int]:
    done = select(job_findings.c.id).filter_by(
        run=job.run, first=job_ranges.c.first, edition=job.edition
    )
    return select(*job_ranges.c["first", "last"]).where(job_ranges.c.run == job.run, ~done.exists())


def undone(connection: Connection, job: OpenJob) -> list[Span]:
    """The ranges that are still to be done, in order."""
    return [(row.first, row.last) for row in connection.execute(_undone(job).order_by("first"))]


def claim(connection: Connection, job: OpenJob, after: int) -> Span | None:
    """The next undone range that no other worker has. It is held until the transaction ends."""
    query = _undone(job).where(job_ranges.c.first > after).order_by("first").limit(1)
    row = connection.execute(query.with_for_update(skip_locked=True, of=job_ranges)).first()
    return (row.first, row.last) if row else None


def editions_done(connection: Connection, run: int, span: Span) -> set[int]:
    """The editions in which a range has been done."""
    query = select(job_findings.c.edition).filter_by(run=run, first=span[0])
    return set(connection.scalars(query.where(job_findings.c.edition.is_not(None))))


def put_findings(
    connection: Connection, run: int, span: Span, edition: int | None, packed: bytes
) -> None:
    """Stores a range's findings or, with no edition, those of some of its points."""
    row = {"run": run, "first": span[0], "edition": edition, "packed": packed}
    connection.execute(job_findings.insert(), row)


def findings(connection: Connection, run: int, span: Span) -> list[bytes]:
    """All that has been stored for a range, oldest first."""
    query = select(job_findings.c.packed).filter_by(run=run, first=span[0])
    return list(connection.scalars(query.order_by(job_findings.c.id)))


def others_working(connection: Connection, jobs: Iterable[OpenJob]) -> list[OpenJob]:
    """Those of the runs that must be told of this transaction's changes."""
    own = connection.get_execution_options().get(_OWN_RUN)
    return [job for job in jobs if job.stage == "working" and job.run != own]


def note_points(connection: Connection, run: int, mprns: Collection[int]) -> None:
    """Has a run work these points out again."""
    token = secrets.randbits(62)
    bulk.insert(connection, job_changes, [(run, mprn, token) for mprn in sorted(mprns)])


def start_again(connection: Connection, run: int) -> None:
    """Has a run do all its ranges again."""
    update(connection, run, edition=open_jobs.c.edition + 1)


def changes(
    connection: Connection, run: int, span: Span | None = None, most: int | None = None
) -> list[Change]:
    """The changes that a run has yet to deal with, in order of MPRN."""
    query = select(job_changes).filter_by(run=run).order_by(job_changes.c.mprn).limit(most)
    if span:
        query = query.where(job_changes.c.mprn.between(*span))
    return list(map(Change._make, connection.execute(query)))


def count_changes(connection: Connection, run: int) -> int:
    """How many changes a run has yet to deal with."""
    query = select(func.count()).select_from(job_changes).filter_by(run=run)
    return connection.execute(query).scalar_one()


def forget_changes(connection: Connection, dealt_with: Sequence[Change]) -> None:
    """Removes exactly these changes, and so none that has come since they were read."""
    bulk.delete(connection, job_changes, dealt_with)


def clear(connection: Connection, run: int, span: Span) -> None:
    """Removes what an ended run holds for a span."""
    for table, mprn in ((job_findings, "first"), (job_changes, "mprn")):
        connection.execute(table.delete().where(table.c.run == run, table.c[mprn].between(*span)))


def remove(connection: Connection, job: OpenJob) -> None:
    """Removes an ended run whose spans have been cleared. A dropped one leaves no audit row."""
    connection.execute(open_jobs.delete().filter_by(run=job.run))
    # A worker that was cut off may still hold some ranges. They go with a later run's.
    ended = job_ranges.c.run.not_in(select(open_jobs.c.run))
    free = select(*job_ranges.primary_key).where(ended).with_for_update(skip_locked=True)
    bulk.delete(connection, job_ranges, list(map(tuple, connection.execute(free))))
    if job.stage == "dropped":
        connection.execute(files.delete().filter_by(id=job.run))
