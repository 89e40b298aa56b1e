"""Nominations and allocations: what they are made from, and their results."""

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Table, bindparam, case, func, select

from gateway.models.balancing import Balance, BalanceDay, Kind, Share
from gateway.models.clock import Day
from gateway.store import bulk, stale
from gateway.store.register import Register, of_points, spans_of_points
from gateway.store.tables import (
    allocated_profiles,
    balance_days,
    reads,
    registrations,
    shares,
    sites,
)

_terms = registrations.c
_GROUPED_AT_ONCE = 20_000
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


def estimated_loads(connection: Connection, days: range, tops: Sequence[int]) -> list[Load]:
    """One pass over the register serves all the days. It sees only what is committed."""
    band = case(*((_terms.aq <= top, at) for at, top in enumerate(tops)), else_=len(tops))
    alike = (
        *(sites.c.ldz, *_terms["shipper", "category", "supply_class", "euc"]),
        *sites.c["domestic", "prepayment"],
        case((_terms.start > days.start, _terms.start), else_=days.start),
        case((_terms.until < days.stop, _terms.until), else_=days.stop),
    )
    query = (
        select(*alike, band, func.min(_terms.aq), func.sum(_terms.aq))
        .join_from(registrations, sites, sites.c.mprn == _terms.mprn)
        .where(_terms.supply_class > 2, _terms.start < days.stop, _terms.until > days.start)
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


def _add(sums: _Sums, rows: Iterable[Sequence[Any]]) -> None:
    for row in rows:
        key = tuple(row[:-2])
        least, total = sums.get(key, (row[-2], 0))
        sums[key] = min(least, row[-2]), total + int(row[-1])


def daily_metered(connection: Connection, days: range, lookback: int) -> Iterator[Register]:
    during = _terms.supply_class < 3, _terms.start < days.stop, _terms.until > days.start
    mprns = sorted(set(connection.scalars(select(_terms.mprn).where(*during))))
    return of_points(connection, mprns, days.start - lookback)


def has_late_read(connection: Connection, held: BalanceDay) -> bool:
    """Whether a daily-metered point's read for the day has come since it was allocated."""
    late = select(reads).filter_by(mprn=_terms.mprn, day=held.day, type="actual")
    query = (
        select(_terms.mprn)
        .join(sites, sites.c.mprn == _terms.mprn)
        .where(_terms.supply_class < 3, _terms.start <= held.day, _terms.until > held.day)
        .where(sites.c.ldz == held.ldz, late.where(reads.c.file_id > held.file_id).exists())
    )
    return connection.scalar(query.limit(1)) is not None


def days_of(
    connection: Connection, kind: Kind, days: range, *, or_open: bool = False
) -> list[BalanceDay]:
    """With `or_open`, also the earlier days that are not final."""
    c = balance_days.c
    wanted: ColumnElement[bool] = c.day.between(days.start, days.stop - 1)
    if or_open:
        wanted |= (c.day < days.start) & (c.state != "final")
    rows = connection.execute(select(balance_days).where(c.kind == kind, wanted))
    return sorted(map(BalanceDay._make, rows))


def shares_of(connection: Connection, day: BalanceDay) -> list[Share]:
    query = select(*shares.c[Share._fields]).filter_by(kind=day.kind, day=day.day, ldz=day.ldz)
    return sorted(map(Share._make, connection.execute(query)))


def put_day(connection: Connection, day: BalanceDay, balance: Balance | None = None) -> None:
    def replace(table: Table, key: dict[str, object], rows: Sequence[tuple[object, ...]]) -> None:
        connection.execute(table.delete().filter_by(**key))
        bulk.insert(connection, table, [(*key.values(), *row) for row in rows])

    key: dict[str, object] = {"kind": day.kind, "day": day.day, "ldz": day.ldz}
    replace(balance_days, key, [day[3:]])
    if balance:
        replace(shares, key, balance.shares)
        if day.kind == "allocation":
            profiles = sorted(balance.profiles.items())
            place: dict[str, object] = {"ldz": day.ldz, "day": day.day}
            held = select(*allocated_profiles.c["category", "profile"]).filter_by(**place)
            if profiles != sorted(map(tuple, connection.execute(held))):
                replace(allocated_profiles, place, profiles)
                stale.note_days(connection, [(stale.EVERY_POINT, day.day)])
