"""Puts batches of records back together as trees."""

from collections.abc import Callable, Iterable, Iterator
from operator import attrgetter
from typing import TypeVar

from gateway.codes import Code
from gateway.flatfile.faults import Fault
from gateway.flatfile.records import Batch, Record

# Records and faults in one tree. Without a limit, one tree could be as big as its file.
MAX_TREE = 10_000
# Records and faults at which a batch of trees is closed, so that wide trees are not held together.
_FULL_BATCH = 5_000

_Item = TypeVar("_Item")


def trees(batches: Iterable[Batch]) -> Iterator[Record]:
    """Yields each top-level record with its descendants and the structural faults among them.

    A structural fault before the first such record comes as a record of its own, with no values.
    """
    root: Record | None = None
    members: dict[int, Record] = {}
    size = 0
    for item in _in_order(batches):
        if isinstance(item, Record) and not item.parent_line:
            if root:
                yield root
            root, members, size = item, {item.line: item}, 1
        elif root is None:
            assert isinstance(item, Fault)
            yield Record(item.record, item.line, faults=[item])
        elif (size := size + 1) > MAX_TREE:
            if size == MAX_TREE + 1:
                cause = f"too many: more than {MAX_TREE:,} records belong to it"
                root.faults.append(
                    Fault(
                        code=Code.OUT_OF_ORDER,
                        line=root.line,
                        record=root.type,
                        field=None,
                        value="",
                        cause=cause,
                    )
                )
        elif isinstance(item, Fault):
            root.faults.append(item)
        else:
            members[item.parent_line].children.append(item)
            members[item.line] = item
    if root:
        yield root


def _in_order(batches: Iterable[Batch]) -> Iterator[Record | Fault]:
    for batch in batches:
        items: list[Record | Fault] = []
        for table in batch.tables.values():
            items += table.records()
        # The sort is stable, so a fault stays behind the record on its line.
        yield from sorted(items + batch.structure_faults, key=attrgetter("line"))


def in_batches(
    items: Iterable[_Item], most: int, tree_of: Callable[[_Item], Record]
) -> Iterator[list[_Item]]:
    """Yields up to `most` items at a time, and fewer if their trees are large."""
    batch: list[_Item] = []
    size = 0
    for item in items:
        batch.append(item)
        for part in tree_of(item).walk():
            size += 1 + len(part.faults)
        if len(batch) >= most or size >= _FULL_BATCH:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def tree_batches(records: Iterable[Record], most: int) -> Iterator[list[Record]]:
    """Yields up to `most` trees at a time, and fewer if they are large."""
    return in_batches(records, most, lambda record: record)
