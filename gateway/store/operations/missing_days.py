"""The days for which each LDZ lacks a calorific value or an allocation."""

from collections.abc import Mapping, Sequence
from time import monotonic
from typing import NamedTuple
from weakref import WeakKeyDictionary

from sqlalchemy import ColumnElement, Connection, Engine, Table, func, select

from gateway.models.clock import Day, Days, days_from
from gateway.models.units import Wh
from gateway.store.tables import balance_days, calorific_values, ldz_demand, reads, sites

_RESCAN_SECONDS = 300


class _Scan(NamedTuple):
    at: float
    ldzs: Sequence[str]


_last_scans: WeakKeyDictionary[Engine, _Scan] = WeakKeyDictionary()


def without_calorific_value(connection: Connection, days: Days) -> dict[str, list[Day]]:
    """For each LDZ that has supply points, its days with no value, from its first value on.

    An LDZ with none at all counts from the first value of any. A home with none has no such days.
    """
    began = _first_days(connection, calorific_values)
    if not began:
        return {}
    in_use = ldzs_in_use(connection)
    earliest = min(began.values())
    return _lacking(connection, calorific_values, {z: began.get(z, earliest) for z in in_use}, days)


class Periods(NamedTuple):
    """The periods between reads that have one LDZ and the same days."""

    ldz: str
    days: Days
    number: int
    energy: Wh


def periods_with_energy(connection: Connection, *, not_within: Days) -> list[Periods]:
    """The periods that have any energy, grouped. It reads every read, so ask seldom."""
    key = sites.c.ldz, reads.c.since, reads.c.day
    query = (
        select(*key, func.count().label("number"), func.sum(reads.c.energy).label("energy"))
        .join_from(reads, sites, reads.c.mprn == sites.c.mprn)
        .where(reads.c.energy != 0, reads.c.since < reads.c.day)
        .where((reads.c.since + 1 < not_within.start) | (reads.c.day >= not_within.stop))
        .group_by(*key)
    )
    return [
        Periods(
            ldz=row.ldz,
            days=days_from(row.since + 1, row.day + 1),
            number=row.number,
            energy=Wh(int(row.energy)),
        )
        for row in connection.execute(query)
    ]


def without_allocation(connection: Connection, days: Days) -> dict[str, list[Day]]:
    """For each LDZ whose actual demand is loaded, its unallocated days, from its first run on."""
    demand, balanced = ldz_demand.c, balance_days.c
    loaded = _first_days(connection, ldz_demand, demand.demand.is_not(None))
    is_allocation = balanced.kind == "allocation"
    began = _first_days(connection, balance_days, is_allocation)
    wanted = {ldz: first for ldz, first in began.items() if ldz in loaded}
    return _lacking(
        connection, balance_days, wanted, days, is_allocation, balanced.state != "waiting"
    )


def ldzs_in_use(connection: Connection) -> Sequence[str]:
    """Kept for a while: it reads every supply point, and alerts and metrics ask often."""
    scan = _last_scans.get(connection.engine)
    if scan is None or monotonic() - scan.at > _RESCAN_SECONDS:
        ldzs = connection.scalars(select(sites.c.ldz).distinct()).all()
        scan = _last_scans[connection.engine] = _Scan(at=monotonic(), ldzs=ldzs)
    return scan.ldzs


def _first_days(
    connection: Connection, table: Table, *where: ColumnElement[bool]
) -> dict[str, Day]:
    query = select(table.c.ldz, func.min(table.c.day).label("first")).where(*where)
    return {row.ldz: row.first for row in connection.execute(query.group_by(table.c.ldz))}


def _lacking(
    connection: Connection,
    table: Table,
    first_days: Mapping[str, Day],
    days: Days,
    *where: ColumnElement[bool],
) -> dict[str, list[Day]]:
    query = select(table.c.ldz, table.c.day).where(table.c.day >= days.start, *where)
    held = {(row.ldz, row.day) for row in connection.execute(query)}
    return {
        ldz: [day for day in days_from(max(first, days.start), days.stop) if (ldz, day) not in held]
        for ldz, first in sorted(first_days.items())
    }
