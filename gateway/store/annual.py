"""The AQ job's queries. Each takes a range of supply points at a time."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Executable, case, func, literal, select

from gateway.models.clock import FOREVER, Day
from gateway.rules.demand.method import Round
from gateway.store import bulk, stale
from gateway.store.due import in_force
from gateway.store.tables import (
    amendments,
    converters,
    meters,
    periods,
    reads,
    registrations,
    revisions,
    sites,
)

_terms = registrations.c
_POSITION = 10**12  # above any reading


class Candidate(NamedTuple):
    """A point that is due an AQ, with the actual reads on each side of its target date."""

    mprn: int
    closing: Day
    target: Day
    before: Day | None
    after: Day | None
    until: Day
    shipper: str
    supply_class: int
    read_frequency: str
    aq: int
    soq: int | None
    euc: str | None
    category: str
    confirmation: int | None
    confirmed_from: Day
    formula_year_aq: int
    formula_year_soq: int | None
    ldz: str
    exit_zone: str | None
    domestic: int | None
    prepayment: int | None
    serial: str
    converter_serial: str | None
    dials: int
    units: str
    multiplication_factor: int
    conversion_factor: int


class Period(NamedTuple):
    mprn: int
    energy: int  # Wh
    round_the_clock: int
    exchanges: int
    opening_reading: int
    closing_reading: int


def as_on(name: str, day: Day) -> ColumnElement[Any]:
    """A term as it stood on a day before this registration ends, or when the point was new."""
    then = registrations.alias()
    first = select(then.c[name]).where(then.c.mprn == _terms.mprn, then.c.until > day)
    earlier = first.order_by(then.c.start).limit(1).scalar_subquery()
    return case((_terms.start <= day, _terms[name]), else_=earlier)


def candidates(
    connection: Connection, span: bulk.Span, day: Day, due: Round, basis: Day
) -> list[Candidate]:
    return bulk.fetch(connection, _candidates_query(day, due, basis), Candidate, span=span)


@lru_cache(1)
def _candidates_query(day: Day, due: Round, basis: Day) -> Any:
    closing, other = reads.alias("closing"), reads.alias("other")

    def actual(pick: Any, *where: ColumnElement[bool]) -> Any:
        own = other.c.mprn == _terms.mprn, other.c.type == "actual"
        return select(pick(other.c.day)).where(*own, *where).scalar_subquery()

    last = actual(func.max, other.c.day <= due.read_by, other.c.received <= due.received_by)
    back = case((_terms.read_frequency == "annual", due.annual_days), else_=due.monthly_days)
    target = closing.c.day - back
    done = select(amendments).where(amendments.c.mprn == _terms.mprn, amendments.c.kind == "aq")
    if due.rolling:
        used = amendments.c.read_day >= closing.c.day, amendments.c.file_id > closing.c.file_id
        new: ColumnElement[bool] = ~done.where(*used).exists() & (closing.c.role != "loaded")
    else:
        new = ~done.where(amendments.c.day >= due.effective).exists()
    every = meters.alias("every")
    newest = select(func.max(every.c.number)).where(every.c.mprn == _terms.mprn).scalar_subquery()
    converter = select(converters.c.serial).filter_by(mprn=_terms.mprn, removed=FOREVER)
    return (
        select(
            *(_terms.mprn, closing.c.day, target, actual(func.max, other.c.day <= target)),
            actual(func.min, other.c.day > target),
            *_terms[Candidate._fields[5:15]],
            *(as_on("aq", basis), as_on("soq", basis)),
            *sites.c["ldz", "exit_zone", "domestic", "prepayment"],
            *(meters.c.serial, converter.scalar_subquery(), *meters.c[Candidate._fields[-4:]]),
        )
        .join_from(registrations, sites, sites.c.mprn == _terms.mprn)
        .join(closing, (closing.c.mprn == _terms.mprn) & (closing.c.day == last))
        .join(meters, (meters.c.mprn == _terms.mprn) & (meters.c.number == newest))
        .where(bulk.in_span(_terms.mprn), in_force(day), _terms.supply_class >= due.least_class)
        .where(closing.c.position == 0, new)
    )


def _periods_query() -> Any:
    inside = reads.c.day > periods.c.since

    def reading_on(day: ColumnElement[Day]) -> ColumnElement[int]:
        """The day's last, if it had an exchange."""
        placed = reads.c.position * _POSITION + reads.c.reading
        return func.max(case((reads.c.day == day, placed))) % _POSITION

    own = (reads.c.mprn == periods.c.mprn) & reads.c.day.between(periods.c.since, periods.c.day)
    return (
        select(
            periods.c.mprn,
            func.coalesce(func.sum(case((inside, reads.c.energy))), 0),
            func.sum(case((inside, reads.c.round_the_clock), else_=0)),
            func.sum(case((inside & (reads.c.role == "installation"), 1), else_=0)),
            *(reading_on(periods.c.since), reading_on(periods.c.day)),
        )
        .outerjoin_from(periods, reads, own)  # outer, so that the join is driven from the periods
        .group_by(periods.c.mprn)
    )


_PERIODS = _periods_query()


def metered(connection: Connection, wanted: Sequence[tuple[int, Day, Day]]) -> list[Period]:
    """For each MPRN, between the actual reads of two days."""
    bulk.empty(connection, periods)
    bulk.insert(connection, periods, wanted)
    return bulk.fetch(connection, _PERIODS, Period)


def revise(
    connection: Connection, rows: Sequence[tuple[Any, ...]], day: Day, today: Day, file_id: int
) -> None:
    """Does for many points what `rules.registration.amend` does for one AQ amendment.

    Rows are those of `revisions`. No point may have a change of terms on or after the day.
    """
    bulk.empty(connection, revisions)
    bulk.insert(connection, revisions, rows)
    for statement in _revising(day, today, file_id):
        connection.execute(statement)
    stale.note_days(connection, ((row[0], day) for row in rows))


@lru_cache(1)
def _revising(day: Day, today: Day, file_id: int) -> tuple[Executable, ...]:
    new, held = revisions.c, amendments.alias("held")
    number = select(func.coalesce(func.max(held.c.number), 0) + 1).where(held.c.mprn == new.mprn)
    origin = {"file_id": literal(file_id), "line": literal(0)}
    noted = {
        **{name: new[name] for name in ("mprn", "read_day", "aq", "soq", "euc")},
        "day": literal(day),
        "kind": literal("aq"),
        "received": literal(today),
        **origin,
        "number": number.scalar_subquery(),
    }
    ended = registrations.update().where(_terms.mprn.in_(select(new.mprn)), _terms.until == FOREVER)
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
