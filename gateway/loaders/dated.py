"""Loads daily reference data: a new row is added, and a different one replaces what is held."""

from collections.abc import Sequence
from typing import Any, TypeVar

from gateway.loaders.loading import Loading
from gateway.store import dated
from gateway.tabular.columns import Shape
from gateway.tabular.table import Table

Row = TypeVar("Row", bound=tuple[Any, ...])

_ORIGIN = -2  # a row ends with its file and line


def read(loading: Loading, shape: Shape, kind: type[Row]) -> list[Row]:
    """The file's rows as `kind`, whose fields are the shape's columns, the file id and the line."""
    with loading.table(shape) as table:
        return rows_in(loading, table, kind)


def rows_in(loading: Loading, table: Table, kind: type[Row]) -> list[Row]:
    """Like `read`, for a table that is already open."""
    return [
        tuple.__new__(kind, (*values, loading.file_id, line))
        for batch in loading.batches(table)
        for *values, line in batch.rows()
    ]


def merge(loading: Loading, given: Sequence[Row]) -> list[Row]:
    """Stores and returns the new or changed rows. An item given as None keeps its held value."""
    if not given:
        return []
    kind, days = type(given[0]), [row[1] for row in given]
    width = dated.key_width(kind)
    found = dated.rows_of(loading.connection, kind, (r[0] for r in given), min(days), max(days))
    held = {row[:width]: row for row in found}
    seen: dict[tuple[Any, ...], Row] = {}
    new, replaced = [], []
    for row in given:
        first, old = seen.setdefault(row[:width], row), held.get(row[:width])
        if first[:_ORIGIN] != row[:_ORIGIN]:
            loading.problems.add(row[-1], None, None, f"row {first[-1]} gives other values for it")
            continue
        filled = row
        if old:
            pairs = zip(row, old, strict=True)
            filled = tuple.__new__(kind, [was if now is None else now for now, was in pairs])
        if first is not row or (old and old[:_ORIGIN] == filled[:_ORIGIN]):
            loading.counts.unchanged += 1
            continue
        new.append(filled)
        if old:
            replaced.append(old)
    loading.problems.raise_if_any()
    loading.counts.added += len(new) - len(replaced)
    loading.counts.changed += len(replaced)
    dated.put_rows(loading.connection, new, replaced, loading.file_id)
    return new
