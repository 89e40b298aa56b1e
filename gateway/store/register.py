"""Loads supply points a batch at a time, and saves what the rules changed."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby, repeat
from operator import attrgetter, itemgetter
from typing import Any

from sqlalchemy import Connection, Select, Table, bindparam, func, literal, select

from gateway.models.clock import Day
from gateway.models.register import (
    Amendment,
    Device,
    Ratchet,
    Read,
    Registration,
    Site,
    SupplyPoint,
    Transfer,
)
from gateway.store import bulk, locks, stale, tables
from gateway.store.tables import wanted

BATCH_SIZE = 2_000
SPAN_SIZE = 2_000
WHOLE_HISTORY: Day = 0

# Rows to delete and rows to insert, by table. They are plain tuples, so can cross processes.
Changes = dict[str, tuple[list[tuple[Any, ...]], list[tuple[Any, ...]]]]


def _of_wanted(table: Table) -> Select[Any]:
    return select(table).select_from(wanted.join(table, table.c.mprn == wanted.c.mprn))


def _recent_reads() -> Select[Any]:
    before = tables.reads.alias("before")
    last_before = (
        select(func.max(before.c.day))
        .where(before.c.mprn == wanted.c.mprn, before.c.day < wanted.c.since)
        .scalar_subquery()
    )
    return _of_wanted(tables.reads).where(tables.reads.c.day >= func.coalesce(last_before, 0))


_SITES = _of_wanted(tables.sites)
# In the order of SupplyPoint's arguments. Each is named for its table and its attribute.
_HISTORIES: dict[str, tuple[Select[Any], type[Any]]] = {
    "registrations": (_of_wanted(tables.registrations), Registration),
    "meters": (_of_wanted(tables.meters), Device),
    "converters": (_of_wanted(tables.converters), Device),
    "reads": (_recent_reads(), Read),
    "amendments": (_of_wanted(tables.amendments), Amendment),
    "transfers": (_of_wanted(tables.transfers), Transfer),
    "ratchets": (_of_wanted(tables.ratchets), Ratchet),
}
_mprn = itemgetter(0)


def want(connection: Connection, since: Mapping[int, Day]) -> None:
    """Fills the table that a batch's queries join."""
    locks.hold_points(connection, since)
    bulk.empty(connection, wanted)
    bulk.insert(connection, wanted, sorted(since.items(), key=_mprn))


class Register:
    """Some supply points, each with its reads from a given day and the last one before it."""

    def __init__(self, connection: Connection, since: Mapping[int, Day]) -> None:
        self._connection = connection
        want(connection, since)
        sites = bulk.fetch(connection, _SITES, Site)
        mprns = list(map(_mprn, sites))
        self._held = {
            name: _by_point(bulk.fetch(connection, query, row_type), mprns)
            for name, (query, row_type) in _HISTORIES.items()
        }
        self._sites = sites
        points = map(SupplyPoint, sites, *self._held.values())
        self.points = dict(zip(mprns, points, strict=True))

    def save(self, file_id: int) -> None:
        """Writes the changes, crediting the file with what it superseded. Call it once."""
        apply(self._connection, self.changes(file_id))

    def changes(self, file_id: int) -> Changes:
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
    return Register(connection, dict.fromkeys(mprns, WHOLE_HISTORY))


def add_points(connection: Connection, points: Sequence[SupplyPoint]) -> None:
    """Adds supply points that are not on the register yet."""
    bulk.insert(connection, tables.sites, [point.site for point in points])
    for name in _HISTORIES:
        rows = [row for point in points for row in getattr(point, name)]
        bulk.insert(connection, tables.metadata.tables[name], rows)
        if name == "registrations":
            stale.note(connection, {name: ((), rows)})


def in_batches(connection: Connection, query: Select[Any, Any]) -> Iterator[Register]:
    """The points of a query for (mprn, since), which gives each once, a batch at a time."""
    found = query.subquery()
    mprn = found.c[0]
    last = -1
    while True:
        batch = select(found).where(mprn > last).order_by(mprn).limit(BATCH_SIZE)
        since = {row[0]: row[1] for row in connection.execute(batch)}
        if not since:
            return
        yield Register(connection, since)
        last = max(since)


def of_points(connection: Connection, mprns: Sequence[int], since: Day) -> Iterator[Register]:
    for at in range(0, len(mprns), BATCH_SIZE):
        yield Register(connection, dict.fromkeys(mprns[at : at + BATCH_SIZE], since))


def with_periods_over(
    connection: Connection, ldz: str, first: Day, last: Day
) -> Iterator[Register]:
    """The LDZ's points that have a period touching any day from `first` to `last`."""
    sites, reads = tables.sites, tables.reads
    touching = select(reads.c.mprn).where(
        reads.c.mprn == sites.c.mprn, reads.c.day >= first, reads.c.since <= last
    )
    query = select(sites.c.mprn, literal(first)).where(sites.c.ldz == ldz, touching.exists())
    return in_batches(connection, query)


def count_points(connection: Connection) -> int:
    return connection.scalar(select(func.count()).select_from(tables.sites)) or 0


_IN_SPAN = select(tables.sites.c.mprn).where(bulk.in_span(tables.sites.c.mprn))


def mprns_in(connection: Connection, span: bulk.Span) -> list[int]:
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
