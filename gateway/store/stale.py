"""Notes each change to invoiced days, so that the next invoice works them out again."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from sqlalchemy import Connection, func, select

from gateway.models.clock import Day
from gateway.store import bulk
from gateway.store.tables import invoice_runs, stale, sub_meters

EVERY_POINT = 0

_Rows = Sequence[tuple[Any, ...]]
_Mark = tuple[int, Day]
_OF_POINTS = ("reads", "ratchets", "sub_meters", "charging_terms")
_OF_ALL = ("gas_rates", "exit_zones", "load_factors")
_INVOICED = select(func.max(invoice_runs.c.last)).where(invoice_runs.c.kind == "gas")


def note(connection: Connection, changes: Mapping[str, tuple[_Rows, _Rows]]) -> None:
    """Takes the rows gone and the rows added, by table."""
    note_days(connection, (m for name, rows in changes.items() for m in _marks(name, *rows)))


def note_days(connection: Connection, changed: Iterable[_Mark]) -> None:
    ((last,),) = bulk.rows(connection, _INVOICED)
    if last is not None:
        bulk.insert(connection, stale, list({mark for mark in changed if mark[1] <= last}))


def _marks(table: str, gone: _Rows, added: _Rows) -> Iterable[_Mark]:
    rows = (*gone, *added)
    if table in _OF_POINTS:
        return (row[:2] for row in rows)
    if table == "registrations":
        return _of_registrations(rows)
    if table == "sites":
        return ((row[0], 0) for row in rows)
    if table == "interruptions":  # a substitution ties several points' credits together
        return ((EVERY_POINT if row[-4] else row[0], row[1]) for row in rows)
    return ((EVERY_POINT, row[1]) for row in rows if table in _OF_ALL)


def _of_registrations(rows: _Rows) -> Iterator[_Mark]:
    """One that only ends at another time has changed nothing before that."""
    ends: dict[tuple[Any, ...], list[Day]] = {}
    for row in rows:
        ends.setdefault((*row[:2], *row[3:-2]), []).append(row[2])
    for (mprn, start, *_), untils in ends.items():
        yield mprn, min(untils) if len(untils) > 1 else start


def first_days(connection: Connection, span: bulk.Span) -> dict[int, Day]:
    """Each point's first changed day. A prime has its subs' changes too."""
    c, prime = stale.c, sub_meters.c.prime
    own = select(c.mprn, func.min(c.day)).where(c.mprn.between(*span)).group_by(c.mprn)
    subs = (
        select(prime, func.min(c.day))
        .join_from(sub_meters, stale, c.mprn == sub_meters.c.mprn)
        .where(prime.between(*span))
        .group_by(prime)
    )
    found = [*map(tuple, connection.execute(own)), *map(tuple, connection.execute(subs))]
    return dict(sorted(found, reverse=True))


def clear(connection: Connection) -> None:
    connection.execute(stale.delete())
