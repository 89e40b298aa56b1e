"""Builds trees from records by parentage alone, whatever their order and number."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from gateway.codes import Code
from gateway.flatfile.faults import Fault
from gateway.flatfile.parsing.tree import MAX_TREE
from gateway.flatfile.records import Record
from gateway.flatfile.specs import FileSpec, Slot

# The record types that a parent may hold, each with those that it may hold in turn.
_Children = dict[str, "_Children"]


class _Open(NamedTuple):
    """A record that may still gain children, and the top-level record of its tree."""

    record: Record
    may_hold: _Children
    root: Record


def nest(records: Iterable[Record], spec: FileSpec) -> Iterator[Record]:
    """Yields top-level records in file order, each child under the nearest parent open to it.

    A record with no such parent is yielded as a top-level record with a fault. It takes its own
    children, and closes none of the records that were open before it.
    """
    top_level = _children(spec.body)
    anywhere: _Children = {}
    parents: dict[str, list[str]] = defaultdict(list)
    _index(top_level, anywhere, parents)

    opened: list[_Open] = []  # outermost first
    waiting: list[Record] = []  # the open tree's root, then the misplaced records met since
    size = 0
    for record in records:
        kind, depth = record.type, len(opened)
        while depth and kind not in opened[depth - 1].may_hold:
            depth -= 1
        if size >= MAX_TREE or (not depth and kind in top_level):
            if depth:
                _add_fault(
                    opened[depth - 1].root, f"too many: more than {MAX_TREE:,} records belong to it"
                )
            yield from waiting
            opened, waiting, size, depth = [], [], 0, 0
        size += 1
        if depth:
            parent = opened[depth - 1]
            record.parent_line = parent.record.line
            parent.record.children.append(record)
            opened[depth:] = [_Open(record, parent.may_hold[kind], parent.root)]
            continue
        waiting.append(record)
        if kind in top_level:
            opened.append(_Open(record, top_level[kind], record))
            continue
        _add_fault(record, _why_misplaced(kind, spec, parents[kind]))
        # An earlier misplaced record of this type can gain nothing more: this one is nearer.
        opened = [held for held in opened if held.root.type != kind]
        opened.append(_Open(record, anywhere.get(kind, {}), record))
    yield from waiting


def _children(slots: tuple[Slot, ...]) -> _Children:
    """Where one type stands in several slots, it may hold the children of them all."""
    inner: dict[str, tuple[Slot, ...]] = defaultdict(tuple)
    for slot in slots:
        for record, children in slot.choices.items():
            inner[record] += children
    return {record: _children(children) for record, children in inner.items()}


def _index(level: _Children, anywhere: _Children, parents: dict[str, list[str]]) -> None:
    """Fills in, for each record type, what it may hold and what may hold it at any depth."""
    for record, children in level.items():
        anywhere[record] = anywhere.get(record, {}) | children
        for child in children:
            if record not in parents[child]:
                parents[child].append(record)
        _index(children, anywhere, parents)


def _why_misplaced(record: str, spec: FileSpec, parents: list[str]) -> str:
    if record in spec.family.headers:
        return "out of order: a header belongs on the first line only"
    if record == spec.family.trailer:
        return "out of order: a trailer belongs on the last line only"
    return f"out of order: it belongs to no {' or '.join(parents)}"


def _add_fault(record: Record, cause: str) -> None:
    record.faults.append(
        Fault(
            code=Code.OUT_OF_ORDER,
            line=record.line,
            record=record.type,
            field=None,
            value="",
            cause=cause,
        )
    )
