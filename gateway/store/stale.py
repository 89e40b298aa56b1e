"""Notes each change, so that an open job or the next invoice works it out again."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, func, select

from gateway.models.charges import Interruption
from gateway.models.clock import EARLIEST, FOREVER, Day
from gateway.models.register import Device, Read, Registration, Site, SubMeter
from gateway.store.engine import bulk
from gateway.store.operations import open_jobs
from gateway.store.operations.open_jobs import OpenJob
from gateway.store.tables import invoice_runs, metadata, stale, sub_meters

EVERY_POINT = 0

_Rows = Sequence[tuple[Any, ...]]
_Mark = tuple[int, Day]
# Each of these tables starts with an MPRN, and then a day.
_OF_POINTS = ("ratchets", "charging_terms")
# Each of these starts with a name and then a day, and can change any point's charges.
_OF_ALL = ("gas_rates", "exit_zones", "load_factors", "demand_factors", "weather")
# These are about single points, but a job reads them whole and keeps them, as reference data.
_KEPT_BY_JOBS = ("charging_terms", "interruptions", "sub_meters")
_READ_BY_NO_RANGED_JOB = ("duos_", "half_hours", "nominations", "entry_flows", "ldz_demand")
_INVOICE_JOB = "gas-invoice"
_INVOICED = select(func.max(invoice_runs.c.last)).where(invoice_runs.c.kind == "gas")


def note(connection: Connection, changes: Mapping[str, tuple[_Rows, _Rows]]) -> None:
    """Notes changes, for open jobs and the next invoice. Takes the rows gone and added by table."""
    jobs = open_jobs.every(connection)
    if working := open_jobs.others_working(connection, jobs):
        _tell(connection, working, {m for name, rows in changes.items() for m in _of(name, *rows)})
    _mark(connection, jobs, (m for name, rows in changes.items() for m in marks(name, *rows)))


def note_days(connection: Connection, changed: Iterable[_Mark]) -> None:
    """Notes that each point has changed from a day. It must name every point that was written."""
    jobs = open_jobs.every(connection)
    if working := open_jobs.others_working(connection, jobs):
        changed = set(changed)
        _tell(connection, working, changed)
    _mark(connection, jobs, changed)


def leave_for_next_invoice(connection: Connection, left: Iterable[_Mark]) -> None:
    """Marks points that an invoice left out, though nothing about them has changed."""
    _mark(connection, open_jobs.every(connection), left)


def _mark(connection: Connection, jobs: Iterable[OpenJob], changed: Iterable[_Mark]) -> None:
    """Marks each point as stale from a day, if that day is on an invoice whose result is fixed."""
    ((last,),) = bulk.rows(connection, _INVOICED)
    run = None
    for job in jobs:
        if job.name == _INVOICE_JOB and job.stage in ("fixed", "sent"):
            last, run = job.last_day, job.run
    if last is not None:
        rows = {(mprn, day, run) for mprn, day in changed if day <= last}
        bulk.insert(connection, stale, list(rows))


def _tell(connection: Connection, jobs: Iterable[OpenJob], changed: Collection[_Mark]) -> None:
    """Has each job work the points out again, or all points if reference data has changed."""
    mprns = {mprn for mprn, _ in changed} - {EVERY_POINT}
    days = [day for mprn, day in changed if mprn == EVERY_POINT]
    for job in jobs:
        open_jobs.note_points(connection, job.run, mprns)
        if days and min(days) <= job.last_day:
            open_jobs.start_again(connection, job.run)


def _of(table: str, gone: _Rows, added: _Rows) -> Iterable[_Mark]:
    """What a change to a table means to an open job: any change to a point counts, of any day."""
    columns, rows = metadata.tables[table].c.keys(), (*gone, *added)
    if table.startswith(("superseded_", *_READ_BY_NO_RANGED_JOB)):
        return ()
    if "mprn" in columns and table not in _KEPT_BY_JOBS:
        at = columns.index("mprn")
        return ((row[at], EARLIEST) for row in rows)
    if "day" in columns:
        at = columns.index("day")
        return ((EVERY_POINT, row[at]) for row in rows)
    return [(EVERY_POINT, EARLIEST)] if rows else ()


def marks(table: str, gone: _Rows, added: _Rows) -> Iterable[_Mark]:
    """Each point whose charges a change to a table can alter, with the day to start from."""
    rows = (*gone, *added)
    if table in _OF_POINTS:
        return ((mprn, day) for mprn, day, *_ in rows)
    if table == "reads":
        return _of_reads(gone, added)
    if table == "meters":
        return _of_meters(gone, added)
    if table == "sub_meters":  # the prime too, as the link may no longer lead to it
        links = map(SubMeter._make, rows)
        return ((mprn, link.start) for link in links for mprn in (link.mprn, link.prime))
    if table == "registrations":
        return _of_registrations(rows)
    if table == "sites":
        return ((site.mprn, EARLIEST) for site in map(Site._make, rows))
    if table == "interruptions":  # a substitution ties several points' credits together
        events = map(Interruption._make, rows)
        return ((EVERY_POINT if event.substitution else event.mprn, event.day) for event in events)
    if table in _OF_ALL:
        return ((EVERY_POINT, day) for _, day, *_ in rows)
    return ()


def _of_reads(gone: _Rows, added: _Rows) -> Iterator[_Mark]:
    """Each read's day, and the first day of each period that is no more.

    The invoice finds the earlier days of a period that still stands (`commodity.shared_from`).
    """
    yield from ((mprn, day) for mprn, day, *_ in (*gone, *added))
    if gone:
        before, after = (
            {(read.mprn, read.since, read.day) for read in map(Read._make, rows)}
            for rows in (gone, added)
        )
        yield from ((mprn, since + 1) for mprn, since, _ in before - after if since is not None)


def _of_meters(gone: _Rows, added: _Rows) -> Iterator[_Mark]:
    """Each day of installation or removal that is new, or no more. Other changes show in reads."""
    before, after = (
        {
            (meter.mprn, meter.number, event, day)
            for meter in map(Device._make, rows)
            for event, day in (("installed", meter.installed), ("removed", meter.removed))
        }
        for rows in (gone, added)
    )
    return ((mprn, day) for mprn, _, _, day in before ^ after)


def _of_registrations(rows: _Rows) -> Iterator[_Mark]:
    """The first day that each change affects. If only the end moved, it is the earlier end."""
    ends: dict[Registration, list[Day]] = {}
    for row in map(Registration._make, rows):
        terms = row._replace(until=FOREVER, file_id=0, line=0)
        ends.setdefault(terms, []).append(row.until)
    for terms, untils in ends.items():
        yield terms.mprn, min(untils) if len(untils) > 1 else terms.start


def first_days(
    connection: Connection, span: bulk.Span, only: Sequence[int] | None = None
) -> dict[int, Day]:
    """Each point's first changed day. A prime has its subs' changes too."""
    c, prime = stale.c, sub_meters.c.prime
    own = select(c.mprn, func.min(c.day)).where(c.mprn.between(*span)).group_by(c.mprn)
    subs = (
        select(prime, func.min(c.day))
        .join_from(sub_meters, stale, c.mprn == sub_meters.c.mprn)
        .where(prime.between(*span))
        .group_by(prime)
    )
    if only is not None:
        own, subs = own.where(c.mprn.in_(only)), subs.where(prime.in_(only))
    found = [*map(tuple, connection.execute(own)), *map(tuple, connection.execute(subs))]
    return dict(sorted(found, reverse=True))


def clear(connection: Connection, run: int, span: bulk.Span) -> None:
    """Forgets the marks in a span that an invoice's run has dealt with."""
    earlier = stale.c.after_run.is_distinct_from(run)
    connection.execute(stale.delete().where(stale.c.mprn.between(*span), earlier))
