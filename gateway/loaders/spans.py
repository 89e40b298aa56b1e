"""Loads rows that put a supply point into something from a start date, perhaps to an end date.

A row with the same MPRN, start and parent (prime meter or project) as a held one sets its end.
A point has one parent at a time.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import TypeVar

from gateway.loaders.loading import Loading
from gateway.models.clock import FOREVER, Day, as_date
from gateway.models.register import Membership, SubMeter
from gateway.store.register import Register
from gateway.store.spans import put_spans

Span = TypeVar("Span", SubMeter, Membership)


def until(end: Day | None) -> Day:
    """The day after an inclusive end date, or FOREVER if there is none."""
    return FOREVER if end is None else end + 1


def describe(row: Span) -> str:
    """A row's dates in words, such as "from 2026-01-05 with no end"."""
    end = "with no end" if row.until == FOREVER else f"to {as_date(row.until - 1)}"
    return f"from {as_date(row.start)} {end}"


def known_points(loading: Loading, mprns: Sequence[tuple[int, str, int]]) -> Register:
    """Takes a line, a column and its MPRN for each, and reports those not on the register."""
    register = Register(loading.connection, {mprn: loading.today for _, _, mprn in mprns})
    for line, column, mprn in mprns:
        if mprn not in register.points:
            loading.problems.add(line, column, str(mprn), "is not on the register")
    return register


def merge(loading: Loading, table: str, held: Sequence[Span], given: Sequence[Span]) -> list[Span]:
    """Stores the given rows, and returns those that are new or changed."""
    before = {_key(row): row for row in held}
    after, seen = dict(before), set()
    for row in given:
        old = after.get(_key(row))
        if row.until <= row.start:
            loading.problems.add(
                row.line, "end_date", str(as_date(row.until - 1)), "is before the start date"
            )
        elif old and _parent(old) != _parent(row):
            _overlap(loading, row, old)
        elif old and (
            old.until == row.until
            or (row.until == FOREVER and (_key(row) in seen or not loading.correct))
        ):
            # A blank end date does not undo an end, so an old file can be loaded again.
            loading.counts.unchanged += 1
        else:
            after[_key(row)] = row
        seen.add(_key(row))
    for first, second in pairwise(sorted(after.values())):
        if first.mprn == second.mprn and first.until > second.start:
            new, other = (second, first) if second.file_id == loading.file_id else (first, second)
            _overlap(loading, new, other)
    changed = [row for key, row in after.items() if before.get(key) != row]
    replaced = [before[_key(row)] for row in changed if _key(row) in before]
    loading.counts.added += len(changed) - len(replaced)
    loading.counts.changed += len(replaced)
    put_spans(loading.connection, table, changed, replaced, loading.file_id)
    return changed


def _key(row: Span) -> tuple[int, Day]:
    return row.mprn, row.start


def _parent(row: SubMeter | Membership) -> int | str:
    return row.prime if isinstance(row, SubMeter) else row.project


def _overlap(loading: Loading, row: Span, other: Span) -> None:
    where = f"row {other.line}" if other.file_id == loading.file_id else "the register"
    cause = f"overlaps {where}, which has MPRN {other.mprn} in {_parent(other)} {describe(other)}"
    loading.problems.add(row.line, "start_date", str(as_date(row.start)), cause)
