"""Puts batches of records back together as trees."""

from collections.abc import Iterable, Iterator
from operator import attrgetter

from gateway.flatfile.faults import OUT_OF_ORDER, Fault
from gateway.flatfile.records import Batch, Record

# Records and faults in one tree. Without a limit, one tree could be as big as its file.
MAX_TREE = 10_000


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
                root.faults.append(Fault(OUT_OF_ORDER, root.line, root.type, None, "", cause))
        elif isinstance(item, Fault):
            root.faults.append(item)
        else:
            members[item.parent_line].children.append(item)
            members[item.line] = item
    if root:
        yield root


def _in_order(batches: Iterable[Batch]) -> Iterator[Record | Fault]:
    for batch in batches:
        items: list[Record | Fault] = [r for t in batch.tables.values() for r in t.records()]
        # The sort is stable, so a fault stays behind the record on its line.
        yield from sorted(items + batch.structure_faults, key=attrgetter("line"))
