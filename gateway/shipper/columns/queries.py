"""The SQL for a batch of `records`, one to a point, each with its `mprn` and `day`."""

from collections.abc import Collection
from functools import cache
from typing import Any

import polars as pl
from sqlalchemy import (
    ColumnElement,
    Connection,
    Integer,
    Select,
    Table,
    Text,
    and_,
    bindparam,
    case,
    func,
    or_,
    select,
)

from gateway.models.clock import FOREVER
from gateway.shipper.sending.queries import AWAITS_CONFIRMATION, may_be_answered
from gateway.store import tables
from gateway.store.engine import bulk
from gateway.store.engine.frames import fetch_frame, insert_frame, stage_frame
from gateway.store.tables import (
    amendments,
    meters,
    mirror_points,
    reads,
    registrations,
    sites,
    submissions,
    wanted,
)
from gateway.store.tables.columns import required, temporary

# The rows that `points` gives of each point. Their columns are named as `meters_serial` is.
POINT_TABLES = registrations, meters, reads, sites

_applied = temporary("applied_records", *required(Text, "sequence"), *required(Integer, "day"))


def _fetch(connection: Connection, records: pl.DataFrame, query: Select[Any]) -> pl.DataFrame:
    stage_frame(connection, records.select("mprn", since="day"))
    return fetch_frame(connection, query)


def _has(table: Table, *where: ColumnElement[bool]) -> ColumnElement[bool]:
    return select(table.c.mprn).where(table.c.mprn == wanted.c.mprn, *where).exists()


def _holds_only(table: Table, *key: str) -> ColumnElement[bool]:
    """The row of the table that the query has joined is the point's only one."""
    other = table.alias()
    differs = or_(*(other.c[name] != table.c[name] for name in key))
    return ~select(other.c.mprn).where(other.c.mprn == wanted.c.mprn, differs).exists()


@cache
def _points_query() -> Select[Any]:
    mprn, day, every = wanted.c.mprn, wanted.c.since, reads.alias("every")
    last_day = select(func.max(every.c.day)).where(every.c.mprn == mprn).scalar_subquery()
    # A point's first record stores its opening state, which must then be these rows and no more.
    is_as_loaded = and_(
        _holds_only(registrations, "start"),
        _holds_only(meters, "number"),
        _holds_only(reads, "day", "position"),
        *(~_has(t) for t in (amendments, tables.transfers, tables.ratchets, tables.check_reads)),
    )
    is_simple = case(
        (or_(_has(tables.converters), _has(tables.differences)), 0),
        (mirror_points.c.mprn.is_not(None), mirror_points.c.settled),
        (is_as_loaded, 1),
    )
    columns = (c for table in POINT_TABLES for c in table.c if c.name != "mprn")
    return (
        select(
            mprn,
            *mirror_points.c["latest", "listed"],
            *(column.label(f"{column.table.name}_{column.name}") for column in columns),
        )
        # Outer joins, so that the planner starts from the batch and never scans the register.
        .outerjoin_from(wanted, sites, sites.c.mprn == mprn)
        .outerjoin(
            registrations,
            and_(
                registrations.c.mprn == mprn,
                registrations.c.start <= day,
                registrations.c.until > day,
            ),
        )
        .outerjoin(reads, and_(reads.c.mprn == mprn, reads.c.day == last_day))
        .outerjoin(meters, and_(meters.c.mprn == mprn, meters.c.number == reads.c.meter))
        .outerjoin(mirror_points, mirror_points.c.mprn == mprn)
        .where(is_simple == 1)
    )


def points(connection: Connection, records: pl.DataFrame) -> pl.DataFrame:
    """Each point's site, its terms on the day, its last read, that read's meter, and its progress.

    A point is left out if anything waits or differs, if it has had a converter, or if that meter
    has been removed. `latest` and `listed` are null if the centre has said nothing of it yet.
    """
    return _fetch(connection, records, _points_query()).filter(
        pl.col("mprn").is_unique(),  # a day of meter work has two reads
        pl.col("meters_removed") == FOREVER,
        pl.col("registrations_start").is_not_null(),
    )


def last_amendments(connection: Connection, records: pl.DataFrame) -> pl.DataFrame:
    """The `last_day` and `last_number` of each point that has amendments."""
    query = select(
        amendments.c.mprn,
        func.max(amendments.c.day).label("last_day"),
        func.max(amendments.c.number).label("last_number"),
    ).where(amendments.c.mprn.in_(select(wanted.c.mprn)))
    return _fetch(connection, records, query.group_by(amendments.c.mprn))


def points_being_confirmed(connection: Connection, records: pl.DataFrame) -> pl.DataFrame:
    """The points that have a confirmation awaiting the centre's answer."""
    query = select(wanted.c.mprn).where(_has(submissions, *AWAITS_CONFIRMATION))
    return _fetch(connection, records, query)


def answer_candidates(
    connection: Connection, records: pl.DataFrame, file_types: Collection[str], environment: str
) -> pl.DataFrame:
    """The submissions that an answer about the points may refer to."""
    c = submissions.c
    query = select(
        c.file_id.label("source_id"),
        c.line.label("source_line"),
        *c["mprn", "match_key", "record", "state", "sent_file_id"],
    ).where(c.mprn.in_(select(wanted.c.mprn)), *may_be_answered(file_types, environment))
    return _fetch(connection, records, query)


def accept_submissions(connection: Connection, runs: pl.DataFrame, answer_file_id: int) -> None:
    """Accepts the submissions of each `source_id` from line `first` to line `last`."""
    c = submissions.c
    change = submissions.update().where(
        c.file_id == bindparam("source_id"), c.line.between(bindparam("first"), bindparam("last"))
    )
    accepted = change.values(
        state="accepted",
        code=None,
        explanation=None,
        centre_serial=None,
        answer_file_id=answer_file_id,
        dismissed=0,
    )
    connection.execute(accepted, runs.to_dicts())


def _stage_applied(connection: Connection, records: pl.DataFrame) -> ColumnElement[Any]:
    bulk.empty(connection, _applied)
    insert_frame(connection, _applied, records.select(_applied.c.keys()))
    return _applied.c.mprn


def _of_applied(column: str, table: Table) -> ColumnElement[Any]:
    return select(_applied.c[column]).where(_applied.c.mprn == table.c.mprn).scalar_subquery()


def note_latest(connection: Connection, records: pl.DataFrame) -> None:
    """Makes each record's `sequence` its point's latest."""
    mprns = select(_stage_applied(connection, records))
    change = mirror_points.update().where(mirror_points.c.mprn.in_(mprns))
    connection.execute(change.values(latest=_of_applied("sequence", mirror_points)))


def end_registrations(connection: Connection, records: pl.DataFrame) -> None:
    """Ends each point's last registration at its record's `day`."""
    mprns = select(_stage_applied(connection, records))
    change = registrations.update().where(
        registrations.c.mprn.in_(mprns), registrations.c.until == FOREVER
    )
    connection.execute(change.values(until=_of_applied("day", registrations)))
