"""Fits a format document's hierarchy to what the code expects of the shipped file type."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from gateway.flatfile import Slot
from gateway.operations.spec_import.file_layouts import Node


def walk(nodes: list[Node], parent: str | None = None) -> Iterator[tuple[str | None, Node]]:
    """Every node at any depth, after its parent's record type."""
    for node in nodes:
        yield parent, node
        yield from walk(node.children, node.record)


def nodes_of(slots: tuple[Slot, ...]) -> list[Node]:
    """A spec's body as a hierarchy. No one record of a choice is required."""
    return [
        Node(record, min=0 if slot.any_of else slot.min, max=slot.max, children=nodes_of(children))
        for slot in slots
        for record, children in slot.choices.items()
    ]


def refuse_moved_records(imported: list[Node], shipped: list[Node]) -> None:
    """Code looks for a record under its shipped parent, and would miss it under any other."""
    places = {(parent, node.record) for parent, node in walk(imported)}
    present = {None, *(record for _, record in places)}
    for parent, node in walk(imported):
        expected = [p for p, ours in walk(shipped) if ours.record == node.record and p in present]
        if node.place and expected and not any((p, node.record) in places for p in expected):
            raise node.place.error(
                f"{node.record} is {_where(parent)} here, but the gateway would find it only "
                f"{_where(expected[0])}"
            )


def _where(parent: str | None) -> str:
    return f"under {parent}" if parent else "at the top level"


def keep_shipped_records(
    imported: list[Node], shipped: list[Node], *, top: bool = True
) -> list[str]:
    """Adds to `imported` the shipped records that it lacks, and returns their types.

    The gateway still reads and writes them. At the top level they become optional, so that an
    official file is sound without them. Below it, a child that the code needs, or takes only
    one of, stays so.
    """
    kept, position = [], 0
    for ours in shipped:
        same = [at for at, node in enumerate(imported) if node.record == ours.record]
        for node in (imported[at] for at in same):
            kept += keep_shipped_records(node.children, ours.children, top=False)
            if not top:
                node.min = max(node.min, ours.min)
            if not top and ours.max == 1:
                node.min, node.max = min(node.min, 1), 1
        if not same:
            least = 0 if top else ours.min
            imported.insert(position, Node(ours.record, least, ours.max, ours.children))
            kept.append(ours.record)
        position = max(position, same[-1] + 1) if same else position + 1
    return list(dict.fromkeys(kept))


def body_of(nodes: list[Node]) -> list[dict[str, Any]]:
    """A hierarchy as a spec's `body`. Neighbours that may repeat can come in any order.

    A document does not say whether they may be mixed, and answers are: accepted and rejected
    records follow the order of the file that they answer.
    """
    body: list[dict[str, Any]] = []
    for mixable, group in groupby(nodes, key=lambda node: not node.min and node.max != 1):
        run = list(group)
        if mixable and len(run) > 1:
            limits = [node.max for node in run if node.max]
            most = {"max": sum(limits)} if len(limits) == len(run) else {}
            body.append(most | {"any_of": [_entry(node) for node in run]})
        else:
            body += (_entry(node, min=node.min, max=node.max) for node in run)
    return body


def _entry(node: Node, **counts: int | None) -> dict[str, Any]:
    entry = {"record": node.record, **counts, "children": body_of(node.children)}
    return {key: value for key, value in entry.items() if value}
