"""Loads supply points a batch at a time, and saves what the rules changed."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby, repeat
from operator import attrgetter, itemgetter
from typing import Any

from sqlalchemy import Connection, Select, Table, bindparam, func, literal, select

from gateway.models.clock import EARLIEST, Day
from gateway.models.register import (
    HISTORIES,
    Site,
    SupplyPoint,
)
from gateway.store import stale, tables
from gateway.store.engine import bulk, locks
from gateway.store.tables import wanted

BATCH_SIZE = 2_000
SPAN_SIZE = 2_000
WHOLE_HISTORY = EARLIEST

# Rows to delete and rows to insert, by table. They are plain tuples, so can cross processes.
Changes = dict[str, tuple[list[tuple[Any, ...]], list[tuple[Any, ...]]]]


def _of_wanted(table: Table) -> Select[Any]:
    return select(table).select_from(wanted.join(table, table.c.mprn == wanted.c.mprn))


def _recent_reads() -> Select[Any]:
    """From the last read before `since` that later ones can be worked out from.

    That is an actual read, with the converter's reading if one was fitted.
    """
    before, converters = tables.reads.alias("before"), tables.converters.c
    fitted = select(converters.mprn).where(
        converters.mprn == before.c.mprn,
        before.c.day.between(converters.installed, converters.removed),
    )
    last_before = (
        select(func.max(before.c.day))
        .where(before.c.mprn == wanted.c.mprn, before.c.day < wanted.c.since)
        .where(before.c.type == "actual", before.c.converter.is_not(None) | ~fitted.exists())
        .scalar_subquery()
    )
    return _of_wanted(tables.reads).where(tables.reads.c.day >= func.coalesce(last_before, 0))


_SITES = _of_wanted(tables.sites)
# In the order of SupplyPoint's arguments. Each is named for its table and its attribute.
_HISTORIES: dict[str, tuple[Select[Any], type[Any]]] = {
    name: (
        _recent_reads() if name == "reads" else _of_wanted(tables.metadata.tables[name]),
        row_type,
    )
    for name, row_type in HISTORIES.items()
}
_mprn = itemgetter(0)
_facts_of = attrgetter("site", *HISTORIES)


def stage_keys(connection: Connection, since: Mapping[int, Day]) -> None:
    """Locks the points, and puts their MPRNs and days in the table that a batch's queries join."""
    locks.hold_points(connection, since)
    bulk.empty(connection, wanted)
    bulk.insert(connection, wanted, sorted(since.items(), key=_mprn))


class Register:
    """Some supply points, each with its reads from the last actual one before a given day."""

    def __init__(self, connection: Connection, since: Mapping[int, Day]) -> None:
        self._connection = connection
        stage_keys(connection, since)
        sites = bulk.fetch(connection, _SITES, Site)
        mprns = list(map(_mprn, sites))
        self._held = {
            name: _by_point(bulk.fetch(connection, query, row_type), mprns)
            for name, (query, row_type) in _HISTORIES.items()
        }
        self._sites = sites
        points = map(SupplyPoint, sites, *self._held.values())
        self.points = dict(zip(mprns, points, strict=True))

    def changed_points(self) -> Iterator[tuple[SupplyPoint, SupplyPoint]]:
        """Each point that has changed in memory: as it was loaded, and as it is."""
        for loaded in map(SupplyPoint, self._sites, *self._held.values()):
            point = self.points[loaded.site.mprn]
            if has_changed(loaded, point):
                yield loaded, point

    def save(self, file_id: int) -> None:
        """Writes the changes, crediting the file with what it superseded. Call it once."""
        apply(self._connection, self.changes(file_id))

    def changes(self, file_id: int) -> Changes:
        """The rows to delete and insert so that the store matches the points in memory."""
        points = list(self.points.values())
        changes: Changes = {}
        if (sites := list(map(attrgetter("site"), points))) != self._sites:
            _note_difference(changes, "sites", list(zip(self._sites)), list(zip(sites)))
        for name, held in self._held.items():
            _note_difference(changes, name, held, list(map(attrgetter(name), points)))
        for point in filter(attrgetter("superseded"), points):
            for name, row in point.superseded:
                _, added = changes.setdefault(tables.superseded[name].name, ([], []))
                added.append((*row, file_id))
        return changes


def has_changed(before: SupplyPoint, after: SupplyPoint) -> bool:
    """Whether a point's site or any of its histories differs."""
    return bool(_facts_of(before) != _facts_of(after))


def _note_difference(changes: Changes, name: str, held: list[Any], now: list[Any]) -> None:
    if held == now:
        return
    gone: list[Any] = []
    added: list[Any] = []
    for before, after in zip(held, now, strict=True):
        kept = len(before)
        if after[:kept] == before:
            added += after[kept:]
        else:
            gone += set(before).difference(after)
            added += set(after).difference(before)
    changes[name] = [row[:] for row in gone], [row[:] for row in added]


def apply(connection: Connection, changes: Changes) -> None:
    """Writes changes, and notes any invoiced days that they affect."""
    for name, (gone, added) in changes.items():
        table = tables.metadata.tables[name]
        bulk.delete(connection, table, gone)
        bulk.insert(connection, table, added)
    stale.note(connection, changes)


def _by_point(rows: list[Any], mprns: list[int]) -> list[tuple[Any, ...]]:
    """Each point's rows, in the order of `mprns`."""
    if not rows:
        return [()] * len(mprns)
    if list(map(_mprn, rows)) == mprns:
        return list(zip(rows))
    grouped = {mprn: tuple(group) for mprn, group in groupby(rows, _mprn)}
    return list(map(grouped.get, mprns, repeat(())))


def whole_points(connection: Connection, mprns: Iterable[int]) -> Register:
    """Loads points with all their reads."""
    return Register(connection, dict.fromkeys(mprns, WHOLE_HISTORY))


def add_points(connection: Connection, points: Sequence[SupplyPoint]) -> None:
    """Adds supply points that are not on the register yet."""
    bulk.insert(connection, tables.sites, [point.site for point in points])
    for name in _HISTORIES:
        rows = [row for point in points for row in getattr(point, name)]
        bulk.insert(connection, tables.metadata.tables[name], rows)
        if name == "registrations":
            stale.note(connection, {name: ((), rows)})


def remove_points(connection: Connection, mprns: Sequence[int]) -> None:
    """Takes supply points off the register, with their histories."""
    for name in ("sites", *HISTORIES) if mprns else ():
        table = tables.metadata.tables[name]
        connection.execute(table.delete().where(table.c.mprn.in_(mprns)))


def in_batches(connection: Connection, query: Select[Any, Any]) -> Iterator[Register]:
    """Loads points a batch at a time. The query gives one row of (mprn, since) for each."""
    found = query.subquery()
    mprn, day = found.c
    named = select(mprn.label("mprn"), day.label("since"))
    last = -1
    while True:
        batch = named.where(mprn > last).order_by(mprn).limit(BATCH_SIZE)
        since = {row.mprn: row.since for row in connection.execute(batch)}
        if not since:
            return
        yield Register(connection, since)
        last = max(since)


def of_points(connection: Connection, mprns: Sequence[int], since: Day) -> Iterator[Register]:
    """Loads these points a batch at a time, with their reads from `since`."""
    for at in range(0, len(mprns), BATCH_SIZE):
        yield Register(connection, dict.fromkeys(mprns[at : at + BATCH_SIZE], since))


def with_periods_over(
    connection: Connection, ldz: str, first: Day, last: Day, *, since: Day
) -> Iterator[Register]:
    """The LDZ's points that have a period touching any day from `first` to `last`."""
    sites, reads = tables.sites, tables.reads
    touching = select(reads.c.mprn).where(
        reads.c.mprn == sites.c.mprn, reads.c.day >= first, reads.c.since <= last
    )
    query = select(sites.c.mprn, literal(since)).where(sites.c.ldz == ldz, touching.exists())
    return in_batches(connection, query)


def count_points(connection: Connection) -> int:
    """How many supply points are on the register."""
    return connection.scalar(select(func.count()).select_from(tables.sites)) or 0


_IN_SPAN = select(tables.sites.c.mprn).where(bulk.in_span(tables.sites.c.mprn))


def mprns_in(connection: Connection, span: bulk.Span) -> list[int]:
    """The register's MPRNs in a span, in order."""
    return list(map(_mprn, bulk.rows(connection, _IN_SPAN, span=span)))


def spans_of_points(connection: Connection, size: int = SPAN_SIZE) -> Iterator[bulk.Span]:
    """The first and last MPRN of each few thousand points."""
    mprn, first = tables.sites.c.mprn, 0
    query = select(mprn).where(mprn >= bindparam("first")).order_by(mprn).offset(size - 1).limit(1)
    while True:
        if (last := connection.scalar(query, {"first": first})) is None:
            yield first, 10**10
            return
        yield first, last
        first = last + 1
