"""Loads rows that put a supply point into something from a start date, perhaps to an end date.

Each row is (mprn, start, until, what it is in, file id, line). The same first, second and fourth
again set the end. A point is in one thing at a time.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, TypeVar

from gateway.loaders.loading import Loading
from gateway.models.clock import FOREVER, Day, as_date
from gateway.store.register import Register
from gateway.store.spans import put_spans

Span = TypeVar("Span", bound=tuple[Any, ...])


def until(end: Day | None) -> Day:
    """The end date is the last day inside."""
    return FOREVER if end is None else end + 1


def known_points(loading: Loading, mprns: Sequence[tuple[int, str, int]]) -> Register:
    """Takes a line, a column and its MPRN for each, and reports those not on the register."""
    register = Register(loading.connection, {mprn: loading.today for _, _, mprn in mprns})
    for line, column, mprn in mprns:
        if mprn not in register.points:
            loading.problems.add(line, column, str(mprn), "is not on the register")
    return register


def merge(loading: Loading, table: str, held: Sequence[Span], given: Sequence[Span]) -> list[Span]:
    """Stores the given rows, and returns those that are new or changed."""
    before = {row[:2]: row for row in held}
    after, seen = dict(before), set()
    for row in given:
        mprn, start, stop, parent, _, line = row
        old = after.get(row[:2])
        if stop <= start:
            loading.problems.add(
                line, "end_date", str(as_date(stop - 1)), "is before the start date"
            )
        elif old and old[3] != parent:
            _overlap(loading, row, old)
        elif old and (
            old[2] == stop or (stop == FOREVER and (row[:2] in seen or not loading.correct))
        ):
            # A blank end date does not undo an end, so an old file can be loaded again.
            loading.counts.unchanged += 1
        else:
            after[row[:2]] = row
        seen.add((mprn, start))
    for first, second in pairwise(sorted(after.values())):
        if first[0] == second[0] and first[2] > second[1]:
            new, other = (second, first) if second[4] == loading.file_id else (first, second)
            _overlap(loading, new, other)
    changed = [row for key, row in after.items() if before.get(key) != row]
    replaced = [before[row[:2]] for row in changed if row[:2] in before]
    loading.counts.added += len(changed) - len(replaced)
    loading.counts.changed += len(replaced)
    put_spans(loading.connection, table, changed, replaced, loading.file_id)
    return changed


def _overlap(loading: Loading, row: Span, other: Span) -> None:
    where = f"row {other[5]}" if other[4] == loading.file_id else "the register"
    end = "with no end" if other[2] == FOREVER else f"to {as_date(other[2] - 1)}"
    cause = (
        f"overlaps {where}, which has MPRN {other[0]} in {other[3]} from {as_date(other[1])} {end}"
    )
    loading.problems.add(row[5], "start_date", str(as_date(row[1])), cause)
