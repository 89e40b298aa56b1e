"""Writes revised AQs many at a time, and takes them back."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from sqlalchemy import (
    ColumnElement,
    Connection,
    Executable,
    Select,
    and_,
    any_,
    bindparam,
    func,
    literal,
    select,
)

from gateway.models.clock import FOREVER, Day
from gateway.models.units import Wh
from gateway.store import stale
from gateway.store.engine import bulk
from gateway.store.tables import amendments, notices, registrations, revisions, superseded, wanted

NOTICE_KIND = "aq"  # of an S91, whose subject is the MPRN, a space and the reason
_terms, _old = registrations.c, superseded["amendments"]
_WANTED = select(wanted.c.mprn)


class Revision(NamedTuple):
    """A row of `revisions`: a new AQ, what follows from it, and the period that made it."""

    mprn: int
    read_day: Day
    aq: int
    soq: int | None
    euc: str | None
    read_frequency: str
    since: Day | None
    energy: Wh | None


def _among(mprn: ColumnElement[int], staged: Select[Any], postgres: bool) -> ColumnElement[bool]:
    """`mprn IN staged`. Given that, PostgreSQL may scan the whole table; it looks up an array."""
    return mprn == any_(func.array(staged.scalar_subquery())) if postgres else mprn.in_(staged)


def note_periods(
    connection: Connection, unchanged: Sequence[tuple[int, Revision]], run: int
) -> None:
    """Keeps the new period of each AQ that came out the same. Each has its amendment's number.

    The old period is kept among the superseded rows until the run ends, for `restore_periods`.
    """
    if not unchanged:
        return
    key: dict[str, Any] = {"mprn": bindparam("point"), "number": bindparam("held")}
    old = select(*amendments.c, literal(run)).filter_by(**key)
    keep = _old.insert().from_select([*amendments.c.keys(), "superseded_by"], old)
    connection.execute(keep, [{"point": r.mprn, "held": n} for n, r in unchanged])
    rows = [
        {"point": r.mprn, "held": n, "read_day": r.read_day, "since": r.since, "energy": r.energy}
        for n, r in unchanged
    ]
    connection.execute(amendments.update().filter_by(**key), rows)


def _kept_by(run: int) -> ColumnElement[bool]:
    return and_(_old.c.superseded_by == run, _old.c.kind == "aq")


def restore_periods(connection: Connection, run: int) -> None:
    """Takes back what `note_periods` did to the points in `wanted`."""
    kept = _kept_by(run), _among(_old.c.mprn, _WANTED, bulk.is_postgres(connection))
    same = amendments.c.mprn == _old.c.mprn, amendments.c.number == _old.c.number
    period = {name: _old.c[name] for name in ("read_day", "since", "energy")}
    connection.execute(amendments.update().where(*kept, *same).values(period))
    connection.execute(_old.delete().where(*kept))


def forget_periods(connection: Connection, run: int, span: bulk.Span) -> None:
    """Removes the old periods that an ended run kept."""
    connection.execute(_old.delete().where(_kept_by(run), _old.c.mprn.between(*span)))


def revise(
    connection: Connection, rows: Sequence[tuple[Any, ...]], day: Day, today: Day, file_id: int
) -> None:
    """Does for many points what `rules.registration.terms.amend` does for one AQ amendment.

    Each row is a Revision. No point may have a change of terms on or after the day.
    """
    bulk.empty(connection, revisions)
    bulk.insert(connection, revisions, rows)
    for statement in _revising(day, today, file_id, bulk.is_postgres(connection)):
        connection.execute(statement)
    stale.note_days(connection, ((mprn, day) for mprn, *_ in rows))


@lru_cache(1)
def _revising(day: Day, today: Day, file_id: int, postgres: bool) -> tuple[Executable, ...]:
    new, held = revisions.c, amendments.alias("held")
    number = select(func.coalesce(func.max(held.c.number), 0) + 1).where(held.c.mprn == new.mprn)
    origin = {"file_id": literal(file_id), "line": literal(0)}
    noted = {
        **{name: new[name] for name in ("mprn", "read_day", "since", "energy", "aq", "soq", "euc")},
        "day": literal(day),
        "kind": literal("aq"),
        "received": literal(today),
        **origin,
        "number": number.scalar_subquery(),
    }
    ended = registrations.update().where(
        _among(_terms.mprn, select(new.mprn), postgres), _terms.until == FOREVER
    )
    terms: dict[str, Any] = {column.name: column for column in _terms} | origin
    terms |= {"start": literal(day), "until": literal(FOREVER), "aq": new.aq}
    terms |= {name: func.coalesce(new[name], _terms[name]) for name in ("soq", "euc")}
    terms["read_frequency"] = new.read_frequency
    following = select(*terms.values()).outerjoin_from(
        revisions, registrations, (_terms.mprn == new.mprn) & (_terms.until == day)
    )
    return (
        amendments.insert().from_select(list(noted), select(*noted.values())),
        ended.values(until=day),
        registrations.insert().from_select(list(terms), following),
    )


def take_back(connection: Connection, day: Day, today: Day, run: int) -> list[int]:
    """Undoes `revise` for the points in `wanted`, leaving no trace.

    Returns the points that still have an AQ from this run: those with any other change of terms
    that is yet to come or was made since, whose registrations must be built again.
    """
    postgres = bulk.is_postgres(connection)
    own, other = amendments.alias("own"), amendments.alias("other")
    of_run = select(own.c.mprn).where(_among(own.c.mprn, _WANTED, postgres), own.c.file_id == run)
    is_in_the_way = select(other.c.mprn).where(
        other.c.mprn == own.c.mprn,
        other.c.number != own.c.number,
        (other.c.day > today) | (other.c.number > own.c.number),
    )
    made = select(_terms.mprn).where(
        _terms.mprn == own.c.mprn, _terms.start == day, _terms.file_id == run
    )
    tangled = list(connection.scalars(of_run.where(is_in_the_way.exists() | ~made.exists())))
    if tangled:
        connection.execute(wanted.delete().where(wanted.c.mprn.in_(tangled)))
    changed = list(connection.scalars(of_run))
    theirs = _among(_terms.mprn, of_run, postgres)
    connection.execute(registrations.delete().where(theirs, _terms.start == day))
    ended = registrations.update().where(theirs, _terms.until == day)
    connection.execute(ended.values(until=FOREVER))
    staged = _among(amendments.c.mprn, _WANTED, postgres)
    connection.execute(amendments.delete().where(staged, amendments.c.file_id == run))
    stale.note_days(connection, ((mprn, day) for mprn in changed))
    return tangled


def forget_notices(connection: Connection, mprns: Sequence[int], run: int) -> None:
    """Unmarks the S91s that a run has made for these points, and has yet to send."""
    subject = notices.c.subject
    # The bounds are for the index. Under some collations they take in other MPRNs too.
    about = subject.between(bindparam("low"), bindparam("high")), subject.like(bindparam("like"))
    delete = notices.delete().filter_by(kind=NOTICE_KIND, file_id=run).where(*about)
    if mprns:
        connection.execute(
            delete, [{"low": f"{m}", "high": f"{m}z", "like": f"{m} %"} for m in mprns]
        )
