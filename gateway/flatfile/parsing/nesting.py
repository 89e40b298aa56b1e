"""Finds each record's parent, and the faults in a file's structure."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from gateway.codes import Code
from gateway.flatfile.faults import Fault
from gateway.flatfile.forms import RawRows
from gateway.flatfile.parsing.grammar import Missing, State
from gateway.flatfile.parsing.tables import Rows
from gateway.flatfile.specs import FileSpec


class Nesting:
    """Follows one file's body from chunk to chunk."""

    def __init__(self, spec: FileSpec) -> None:
        self._spec = spec
        self._state = State(spec.body)
        self._outermost = {*spec.family.headers, spec.family.trailer}.union(
            *(slot.choices for slot in spec.body)
        )
        # By depth, the line of the record that is parent to that depth.
        self._parents = [0]
        # One fault displaces the records after it, so the rest of its tree is not faulted again.
        self._broken = False
        self._faults: list[Fault] = []

    def place(self, lines: Sequence[int], types: list[str], rows: RawRows) -> dict[str, Rows]:
        """Groups by type the records that have a place. The others become faults."""
        if types and types.count(types[0]) == len(types) and self._take_run(types[0], lines[-1]):
            return {types[0]: Rows(lines, [0] * len(lines), rows)}
        groups: dict[str, tuple[list[int], list[int], list[Any]]]
        groups = defaultdict(lambda: ([], [], []))
        parents = self._parents
        for line, record, row in zip(lines, types, rows, strict=True):
            move = self._state.moves.get(record) or self._state.move(record)
            if move is None:
                self._refuse(line, record)
                continue
            state, depth, missing = move
            if missing:
                self._report(missing, line)
            if not depth:
                self._broken = False
            self._state = state
            parents[depth + 1 :] = (line,)
            numbers, owners, found = groups[record]
            numbers.append(line)
            owners.append(parents[depth])
            found.append(row)
        return {record: Rows(*group) for record, group in groups.items()}

    def end(self, line: int) -> None:
        self._report(self._state.missing_at_end(), line)

    def take_faults(self) -> list[Fault]:
        faults, self._faults = self._faults, []
        return faults

    def _take_run(self, record: str, last_line: int) -> bool:
        """Passes a whole chunk of one top-level type, if any number of them may come here."""
        move = self._state.move(record)
        if move is None or move.depth or move.missing or move.state.move(record) != move:
            return False
        self._state, self._broken = move.state, False
        self._parents[1:] = (last_line,)
        return True

    def _add_fault(self, code: Code, *, line: int, record: str, cause: str) -> None:
        fault = Fault(code=code, line=line, record=record, field=None, value="", cause=cause)
        self._faults.append(fault)

    def _refuse(self, line: int, record: str) -> None:
        if record not in self._spec.records:
            cause = f"not a record type of {self._spec.name} files" if record else "no record type"
            self._add_fault(Code.UNKNOWN_RECORD, line=line, record=record, cause=cause)
        elif record in self._outermost or not self._broken:
            self._add_fault(Code.OUT_OF_ORDER, line=line, record=record, cause=self._cause(record))
        self._broken = True

    def _cause(self, record: str) -> str:
        if record in self._spec.family.headers:
            return "out of order: a header belongs on the first line only"
        if record == self._spec.family.trailer:
            return "out of order: a trailer belongs on the last line only"
        return self._state.refusal(record)

    def _report(self, missing: tuple[Missing, ...], line: int) -> None:
        for depth, record in missing:
            if not depth:
                cause = "missing: required before this line"
                self._add_fault(Code.OUT_OF_ORDER, line=line, record=record, cause=cause)
            elif not self._broken:
                cause = (
                    f"missing or out of order: this {self._state.path[depth - 1].record} needs it"
                )
                self._add_fault(
                    Code.OUT_OF_ORDER, line=self._parents[depth], record=record, cause=cause
                )
        self._broken = True
