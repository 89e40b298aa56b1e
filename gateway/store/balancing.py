"""Nominations and allocations: what they are made from, and their results."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, Table, case, func, select

from gateway.models.balancing import Balance, BalanceDay, Kind, Share
from gateway.models.clock import Day
from gateway.store import bulk
from gateway.store.register import Register, of_points
from gateway.store.tables import (
    allocated_profiles,
    balance_days,
    reads,
    registrations,
    shares,
    sites,
)

_terms = registrations.c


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
    """One pass over the register serves all the days."""
    band = case(*((_terms.aq <= top, at) for at, top in enumerate(tops)), else_=len(tops))
    alike = (
        *(sites.c.ldz, *_terms["shipper", "category", "supply_class", "euc"]),
        *sites.c["domestic", "prepayment"],
        case((_terms.start > days.start, _terms.start), else_=days.start),
        case((_terms.until < days.stop, _terms.until), else_=days.stop),
    )
    query = (
        select(*alike, func.min(_terms.aq), func.sum(_terms.aq))
        .join_from(registrations, sites, sites.c.mprn == _terms.mprn)
        .where(_terms.supply_class > 2, _terms.start < days.stop, _terms.until > days.start)
        .group_by(*alike, band)
    )
    return list(map(Load._make, connection.execute(query)))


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
            replace(allocated_profiles, {"ldz": day.ldz, "day": day.day}, profiles)
