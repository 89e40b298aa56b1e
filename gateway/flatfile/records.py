"""What the parser yields: batches of column-wise tables, and single records."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, repeat
from typing import Any

from gateway.flatfile.faults import Fault


@dataclass(slots=True)
class Record:
    """One line. An item that is empty or faulty reads as None."""

    type: str
    line: int
    values: dict[str, Any] = field(default_factory=dict)
    parent_line: int = 0
    faults: list[Fault] = field(default_factory=list)
    children: list["Record"] = field(default_factory=list)

    def __getitem__(self, item: str) -> Any:
        return self.values[item]

    def child(self, record_type: str) -> "Record | None":
        """The first child of this type, if there is one."""
        for child in self.children:
            if child.type == record_type:
                return child
        return None

    def all(self, record_type: str) -> list["Record"]:
        """Every child of this type."""
        return [child for child in self.children if child.type == record_type]

    def walk(self) -> list["Record"]:
        """This record and its descendants, in the file's order."""
        found = [self]
        for child in self.children:
            found += child.walk() if child.children else (child,)
        return found


@dataclass(frozen=True)
class Table:
    """A batch's records of one type. Its length, lines, parents and columns omit `faulty`."""

    type: str
    lines: Sequence[int] = ()
    parents: Sequence[int] = ()
    columns: dict[str, Sequence[Any]] = field(default_factory=dict)
    faulty: list[Record] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.lines)

    def column(self, item: str) -> Sequence[Any]:
        return self.columns[item] if self.lines else ()

    def records(self) -> Iterator[Record]:
        """The sound records, and then the faulty ones."""
        # Most of a wide layout's items are empty throughout, and copying those is the quickest.
        empty = dict.fromkeys(self.columns)
        rows = [empty.copy() for _ in self.lines]
        for item, column in self.columns.items():
            if any(column) or column.count(None) < len(column):
                for row, value in zip(rows, column, strict=True):
                    row[item] = value
        return chain(map(Record, repeat(self.type), self.lines, rows, self.parents), self.faulty)


@dataclass(frozen=True)
class Batch:
    """Some consecutive lines of a file, as a table for each record type."""

    tables: dict[str, Table]
    structure_faults: list[Fault]

    def table(self, record_type: str) -> Table:
        return self.tables.get(record_type, Table(record_type))
