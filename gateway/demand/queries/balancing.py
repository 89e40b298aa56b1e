"""Nominations and allocations: what they are made from, and their results."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Table, bindparam, case, func, select

from gateway.models.balancing import Balance, BalanceDay, Kind, Share
from gateway.models.clock import Day, Days
from gateway.store import stale
from gateway.store.engine import bulk
from gateway.store.register import Register, of_points, spans_of_points
from gateway.store.tables import (
    allocated_profiles,
    balance_days,
    files,
    meters,
    reads,
    registrations,
    shares,
    sites,
)

_terms = registrations.c
_GROUPED_AT_ONCE = 20_000
_LEAVE_LOADS_ALONE = "UMR", "UBR", "UDR", "DLC", "DMN", "NOM"  # reads, nominations and enquiries
_Sums = dict[tuple[Any, ...], tuple[int, int]]  # the least AQ and the total


class Load(NamedTuple):
    """Class 3 or 4 points that are alike in all that an estimate depends on."""

    ldz: str
    shipper: str
    category: str
    supply_class: int
    euc: str | None
    domestic: int | None
    prepayment: int | None
    start: Day
    until: Day
    least_aq: int
    aq: int


def estimated_loads(connection: Connection, days: Days, tops: Sequence[int]) -> list[Load]:
    """Groups the Class 3 and 4 points that are registered and have a meter on any of the days.

    `tops` are the AQ bands' upper limits. It sees only what is committed.
    """
    band = case(*((_terms.aq <= top, at) for at, top in enumerate(tops)), else_=len(tops))
    start, until = _metered_part(days)
    alike = (
        sites.c.ldz,
        *_terms["shipper", "category", "supply_class", "euc"],
        *sites.c["domestic", "prepayment"],
        start,
        until,
    )
    query = (
        select(*alike, band, func.min(_terms.aq), func.sum(_terms.aq))
        .join_from(registrations, sites, sites.c.mprn == _terms.mprn)
        .join(meters, meters.c.mprn == _terms.mprn)
        .where(_terms.supply_class > 2, _terms.start < days.stop, _terms.until > days.start)
        .where(meters.c.installed < days.stop, meters.c.removed >= days.start)
        .where(_terms.mprn.between(bindparam("first"), bindparam("last")))
        .group_by(*alike, band)
    )

    def summed(spans: list[bulk.Span]) -> _Sums:
        sums: _Sums = {}
        with connection.engine.connect() as own:
            for first, last in spans:
                _add(sums, own.execute(query, {"first": first, "last": last}))
        return sums

    # Small groupings sort faster than one large one, and two threads can wait on the database.
    spans = list(spans_of_points(connection, _GROUPED_AT_ONCE))
    with ThreadPoolExecutor(2) as threads:
        sums, more = threads.map(summed, (spans[::2], spans[1::2]))
    _add(sums, (key + found for key, found in more.items()))
    return [Load._make(key[:-1] + found) for key, found in sums.items()]


def may_loads_have_changed(connection: Connection, since_file: int) -> bool:
    """Whether anything with a later audit row could have changed what `estimated_loads` gives."""
    harmless = (files.c.direction == "out") | (
        (files.c.direction == "in") & func.coalesce(files.c.file_type, "").in_(_LEAVE_LOADS_ALONE)
    )
    query = select(files.c.id).where(files.c.id > since_file, ~harmless).limit(1)
    return connection.scalar(query) is not None


def _metered_part(days: Days) -> tuple[ColumnElement[Any], ColumnElement[Any]]:
    """The start and end of the days that a registration and a meter share, as `metered_spans`."""
    meter, earlier = meters.c, registrations.alias("earlier").c
    registered_before = (
        select(earlier.mprn).where(earlier.mprn == meter.mprn, earlier.start < meter.installed)
    ).exists()
    start = case((_terms.start > days.start, _terms.start), else_=days.start)
    until = case((_terms.until < days.stop, _terms.until), else_=days.stop)
    return (
        case(
            (meter.installed < start, start),
            ((meter.number > 1) | registered_before, meter.installed + 1),
            else_=meter.installed,
        ),
        case((meter.removed < until, meter.removed + 1), else_=until),
    )


def _add(sums: _Sums, rows: Iterable[Sequence[Any]]) -> None:
    for row in rows:
        key = tuple(row[:-2])
        least, total = sums.get(key, (row[-2], 0))
        sums[key] = min(least, row[-2]), total + int(row[-1])


def daily_metered(connection: Connection, days: Days, lookback: int) -> Iterator[Register]:
    """Yields the days' Class 1 and 2 points in batches, with `lookback` days of earlier reads."""
    during = _terms.supply_class < 3, _terms.start < days.stop, _terms.until > days.start
    mprns = sorted(set(connection.scalars(select(_terms.mprn).where(*during))))
    return of_points(connection, mprns, days.start - lookback)


def has_late_read(connection: Connection, held: BalanceDay, received_by: Day) -> bool:
    """Whether a daily-metered point's read for the day came after it was allocated, and in time."""
    late = (
        select(reads)
        .filter_by(mprn=_terms.mprn, day=held.day, type="actual")
        .where(reads.c.received <= received_by)
    )
    query = (
        select(_terms.mprn)
        .join(sites, sites.c.mprn == _terms.mprn)
        .where(_terms.supply_class < 3, _terms.start <= held.day, _terms.until > held.day)
        .where(sites.c.ldz == held.ldz, late.where(reads.c.file_id > held.file_id).exists())
    )
    return connection.scalar(query.limit(1)) is not None


def days_of(connection: Connection, kind: Kind, days: Days) -> list[BalanceDay]:
    """The stored LDZ days of one kind, in order of day."""
    c = balance_days.c
    wanted = c.day.between(days.start, days.stop - 1)
    rows = connection.execute(select(balance_days).where(c.kind == kind, wanted))
    return sorted(map(BalanceDay._make, rows))


def shares_of(connection: Connection, day: BalanceDay) -> list[Share]:
    """The stored shares of an LDZ's day, in order of shipper and category."""
    query = select(*shares.c[Share._fields]).filter_by(kind=day.kind, day=day.day, ldz=day.ldz)
    return sorted(map(Share._make, connection.execute(query)))


def last_allocation(connection: Connection, by: Day | None) -> Day | None:
    """The latest day that `allocate` has stored, up to a day if one is given."""
    query = select(func.max(balance_days.c.day)).filter_by(kind="allocation")
    query = query if by is None else query.where(balance_days.c.day <= by)
    last: Day | None = connection.scalar(query)
    return last


def allocated_by_category(
    connection: Connection, days: Days
) -> dict[tuple[Day, str], list[tuple[str, int, int]]]:
    """By day and LDZ, each supply point category with its energy and its unidentified gas."""
    c = shares.c
    query = (
        select(c.day, c.ldz, c.category, func.sum(c.energy), func.sum(c.unidentified))
        .where(c.kind == "allocation", c.day.between(days.start, days.stop - 1))
        .group_by(c.day, c.ldz, c.category)
    )
    found = defaultdict(list)
    for day, ldz, category, energy, unidentified in connection.execute(query):
        found[day, ldz].append((category, int(energy), int(unidentified)))
    return found


def put_day(connection: Connection, day: BalanceDay, balance: Balance | None = None) -> None:
    """Stores an LDZ's day, and its shares if given. Changed profiles mark the day for rebilling."""

    def replace(table: Table, key: dict[str, object], rows: Sequence[tuple[object, ...]]) -> None:
        connection.execute(table.delete().filter_by(**key))
        bulk.insert(connection, table, [(*key.values(), *row) for row in rows])

    key: dict[str, object] = {"kind": day.kind, "day": day.day, "ldz": day.ldz}
    replace(balance_days, key, [(day.state, day.demand, day.shrinkage, day.file_id)])
    if balance:
        replace(shares, key, balance.shares)
        if day.kind == "allocation":
            profiles = sorted(balance.profiles.items())
            place: dict[str, object] = {"ldz": day.ldz, "day": day.day}
            held = select(*allocated_profiles.c["category", "profile"]).filter_by(**place)
            if profiles != sorted(map(tuple, connection.execute(held))):
                replace(allocated_profiles, place, profiles)
                stale.note_days(connection, [(stale.EVERY_POINT, day.day)])
