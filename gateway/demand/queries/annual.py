"""The AQ job's queries. Each takes a range of supply points at a time."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from sqlalchemy import (
    ColumnElement,
    Connection,
    Select,
    and_,
    case,
    func,
    or_,
    select,
)

from gateway.models.clock import Day
from gateway.models.units import Factor, Wh
from gateway.rules.calendar import formula_year_basis
from gateway.rules.demand.method import Round
from gateway.store.due import in_force
from gateway.store.engine import bulk
from gateway.store.register import stage_keys
from gateway.store.tables import (
    amendments,
    converters,
    meters,
    periods,
    reads,
    registrations,
    sites,
    wanted,
)

_terms = registrations.c
_POSITION = 10**12  # above any reading
_TERM_FIELDS = (
    "until",
    "shipper",
    "supply_class",
    "read_frequency",
    "aq",
    "soq",
    "euc",
    "category",
    "confirmation",
    "confirmed_from",
)
REGISTER_FIELDS = ("dials", "units", "multiplication_factor", "conversion_factor")


class Candidate(NamedTuple):
    """A point that is due an AQ, with the actual reads on each side of its target date."""

    mprn: int
    closing: Day
    position: int  # of the closing read among its day's
    target: Day
    before: Day | None
    after: Day | None  # the first on or after the target
    corrected_from: Day | None  # the day of its last AQ correction
    last_number: int | None  # these three are of the last calculated AQ, if it is being done again
    last_aq: int | None
    last_closing: Day | None
    class_when_live: int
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
    formula_year_class: int
    formula_year_aq: int
    formula_year_soq: int | None
    ldz: str
    exit_zone: str | None
    domestic: int | None
    prepayment: int | None
    serial: str  # from here on, of the devices that the closing read came from
    converter_serial: str | None
    dials: int
    units: str
    multiplication_factor: Factor
    conversion_factor: int


class Period(NamedTuple):
    """What a point's meters recorded between an AQ's opening and closing reads."""

    mprn: int
    energy: Wh
    round_the_clock: int
    exchanges: int
    opening_reading: int
    closing_reading: int
    opening_dials: int | None  # set only if the meter was exchanged


class Basis(NamedTuple):
    """The terms that decide how a period is corrected to a normal year."""

    mprn: int
    supply_class: int
    aq: int
    euc: str | None


def as_on(name: str, day: Day) -> ColumnElement[Any]:
    """SQL for a registration column's value on a day, or its first value if the point is newer."""
    then = registrations.alias()
    first = select(then.c[name]).where(then.c.mprn == _terms.mprn, then.c.until > day)
    earlier = first.order_by(then.c.start).limit(1).scalar_subquery()
    return case((_terms.start <= day, _terms[name]), else_=earlier)


def candidates(connection: Connection, span: bulk.Span, day: Day, due: Round) -> list[Candidate]:
    """The span's points that are due an AQ."""
    return bulk.fetch(connection, _candidates_query(day, due), Candidate, span=span)


def candidates_among(
    connection: Connection, mprns: Sequence[int], day: Day, due: Round
) -> list[Candidate]:
    """Those of some scattered points that are due an AQ."""
    stage_keys(connection, dict.fromkeys(mprns, day))
    return bulk.fetch(connection, _candidates_query(day, due, staged=True), Candidate)


def _selecting(names: Sequence[str], columns: dict[str, Any]) -> Select[Any]:
    return select(*(columns[name].label(name) for name in names))


def _is_latest(of: Any, kind: str) -> ColumnElement[bool]:
    """Joins an alias of `amendments` to the point's newest amendment of a kind."""
    every = amendments.alias()
    newest = select(func.max(every.c.number)).where(
        every.c.mprn == _terms.mprn, every.c.kind == kind
    )
    found: ColumnElement[bool] = of.c.number == newest.scalar_subquery()
    return and_(of.c.mprn == _terms.mprn, found)


@lru_cache(2)
def _candidates_query(day: Day, due: Round, *, staged: bool = False) -> Select[Any]:
    """Selects a Candidate for each point that is due an AQ: in a span, or `staged` in `wanted`."""
    basis = formula_year_basis(due.effective)
    closing, other = reads.alias("closing"), reads.alias("other")
    last, correction = amendments.alias("last_aq"), amendments.alias("correction")

    def of_reads(value: Any, *where: ColumnElement[bool]) -> Any:
        return select(value).where(other.c.mprn == _terms.mprn, *where).scalar_subquery()

    backstop = func.coalesce(correction.c.day, 0)
    actual = other.c.type == "actual", other.c.day >= backstop
    # A read that replaces one which has made an AQ counts at once, whenever it came.
    in_time = (other.c.received <= due.received_by) | (other.c.day <= last.c.read_day)
    closing_day = of_reads(func.max(other.c.day), *actual, other.c.day <= due.read_by, in_time)
    # A meter that was fitted on the closing day measured none of the period, unless read again.
    measured = other.c.day == closing.c.day, other.c.role != "installation", *actual
    position = func.coalesce(of_reads(func.max(other.c.position), *measured), 0)
    back = case((_terms.read_frequency == "annual", due.annual_days), else_=due.monthly_days)
    target = closing.c.day - back

    is_done = last.c.read_day >= closing.c.day if due.rolling else last.c.day >= due.effective
    has_read = closing.c.role != "loaded" if due.rolling else closing.c.day.is_not(None)
    energy_now = of_reads(
        func.coalesce(func.sum(other.c.energy), 0),
        other.c.day > last.c.since,
        other.c.day <= last.c.read_day,
    )
    has_changed = or_(
        last.c.energy.is_(None), last.c.read_day > closing.c.day, last.c.energy != energy_now
    )
    then = registrations.alias("when_live")
    later_class = select(then.c.supply_class).where(
        then.c.mprn == _terms.mprn, then.c.start <= due.effective, then.c.until > due.effective
    )
    # It is null if the registration will have ended.
    class_when_live = case(
        (_terms.until > due.effective, _terms.supply_class), else_=later_class.scalar_subquery()
    )
    converter = select(converters.c.serial).where(
        converters.c.mprn == _terms.mprn,
        converters.c.installed < closing.c.day,
        converters.c.removed >= closing.c.day,
    )
    columns = {
        **{column.name: column for column in _terms[("mprn", *_TERM_FIELDS)]},
        "closing": closing.c.day,
        "position": closing.c.position,
        "target": target,
        "before": of_reads(func.max(other.c.day), *actual, other.c.day < target),
        "after": of_reads(func.min(other.c.day), *actual, other.c.day >= target),
        "corrected_from": correction.c.day,
        "last_number": case((is_done, last.c.number)),
        "last_aq": case((is_done, last.c.aq)),
        "last_closing": case((is_done, last.c.read_day)),
        "class_when_live": class_when_live,
        "formula_year_class": as_on("supply_class", basis),
        "formula_year_aq": as_on("aq", basis),
        "formula_year_soq": as_on("soq", basis),
        **{name: sites.c[name] for name in ("ldz", "exit_zone", "domestic", "prepayment")},
        **{name: meters.c[name] for name in ("serial", *REGISTER_FIELDS)},
        "converter_serial": converter.scalar_subquery(),
    }
    chosen = _terms.mprn.in_(select(wanted.c.mprn)) if staged else bulk.in_span(_terms.mprn)
    # SQLite keeps outer joins in order, unless a plain comparison shows them to be inner ones.
    # Left to choose, it would try each of a point's reads as the closing one.
    has_meter = meters.c.number.is_not(None)
    return (
        _selecting(Candidate._fields, columns)
        .outerjoin_from(registrations, sites, sites.c.mprn == _terms.mprn)
        .outerjoin(last, _is_latest(last, "aq"))
        .outerjoin(correction, _is_latest(correction, "aq_correction"))
        .outerjoin(closing, (closing.c.mprn == _terms.mprn) & (closing.c.day == closing_day))
        .outerjoin(meters, (meters.c.mprn == _terms.mprn) & (meters.c.number == closing.c.meter))
        .where(chosen, in_force(day), _terms.supply_class >= due.least_class)
        .where(case((is_done, has_changed), else_=has_read), class_when_live.is_not(None))
        .where(case((has_meter, closing.c.position)) == position)
    )


def first_bases(connection: Connection, points: Sequence[Candidate]) -> dict[int, Basis]:
    """For AQs that are calculated again, the terms on the day that each was first calculated."""
    again = [(p.mprn, p.last_closing) for p in points if p.last_closing]
    if not again:
        return {}
    bulk.empty(connection, wanted)
    bulk.insert(connection, wanted, again)
    return {row.mprn: row for row in bulk.fetch(connection, _FIRST_BASES, Basis)}


def _first_bases_query() -> Any:
    same_period = amendments.c.mprn == wanted.c.mprn, amendments.c.read_day == wanted.c.since
    first = select(func.min(amendments.c.received)).where(*same_period).scalar_subquery()
    return (
        select(*_terms[Basis._fields])
        .join_from(wanted, registrations, _terms.mprn == wanted.c.mprn)
        .where(_terms.start <= first, _terms.until > first)
    )


def _periods_query() -> Any:
    inside = reads.c.day > periods.c.since

    def reading_on(day: ColumnElement[Day]) -> ColumnElement[int]:
        """The period's last reading on a day, which may have an exchange."""
        placed = reads.c.position * _POSITION + reads.c.reading
        return func.max(case((reads.c.day == day, placed))) % _POSITION

    own = (reads.c.mprn == periods.c.mprn) & reads.c.day.between(periods.c.since, periods.c.day)
    own &= (reads.c.day < periods.c.day) | (reads.c.position <= periods.c.position)
    exchanges = func.sum(case((inside & (reads.c.role == "installation"), 1), else_=0))
    first_dials = (
        select(meters.c.dials)
        .where(meters.c.mprn == periods.c.mprn, meters.c.installed <= periods.c.since)
        .order_by(meters.c.number.desc())
        .limit(1)
    )
    columns = {
        "mprn": periods.c.mprn,
        "energy": func.coalesce(func.sum(case((inside, reads.c.energy))), 0),
        "round_the_clock": func.sum(case((inside, reads.c.round_the_clock), else_=0)),
        "exchanges": exchanges,
        "opening_reading": reading_on(periods.c.since),
        "closing_reading": reading_on(periods.c.day),
        "opening_dials": case((exchanges > 0, first_dials.scalar_subquery())),
    }
    return (
        _selecting(Period._fields, columns)
        .outerjoin_from(periods, reads, own)  # outer, so that the join is driven from the periods
        .group_by(periods.c.mprn)
    )


_FIRST_BASES = _first_bases_query()
PERIODS = _periods_query()  # a Period for each row of the table `periods`


def metered(connection: Connection, opened: Sequence[tuple[Candidate, Day]]) -> list[Period]:
    """Each point's period, from the day of its opening read to its closing read."""
    bulk.empty(connection, periods)
    bulk.insert(connection, periods, [(p.mprn, day, p.closing, p.position) for p, day in opened])
    return bulk.fetch(connection, PERIODS, Period)
