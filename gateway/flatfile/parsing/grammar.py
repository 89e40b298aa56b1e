"""A file's nesting and cardinality as a state machine, built as records are met."""

from typing import NamedTuple

from gateway.flatfile.specs import Slot


class _Level(NamedTuple):
    """An open record: its slot among its siblings', and how many have filled that slot."""

    slot: int
    filled: int
    record: str


class Missing(NamedTuple):
    """A required record that did not come, and the depth at which it belongs."""

    depth: int
    record: str


class Move(NamedTuple):
    state: "State"
    depth: int
    missing: tuple[Missing, ...]


class State:
    """The records that are open, outermost first. `moves` caches what each record type does."""

    def __init__(
        self,
        body: tuple[Slot, ...],
        path: tuple[_Level, ...] = (),
        known: dict[tuple[_Level, ...], "State"] | None = None,
    ) -> None:
        self.path = path
        self.moves: dict[str, Move] = {}
        self._known = {} if known is None else known
        self._slots = [body]
        for level in path:
            self._slots.append(self._slots[-1][level.slot].choices[level.record])

    def move(self, record: str) -> Move | None:
        """Puts a record in the innermost place that is open to it, if there is one."""
        if record in self.moves:
            return self.moves[record]
        missing: list[Missing] = []
        for depth, index, slot, filled in self._ahead():
            if record in slot.choices and filled != slot.max:
                # Counting stops where it ceases to matter, which keeps the states few.
                level = _Level(index, min(filled + 1, slot.max or slot.min), record)
                path = (*self.path[:depth], level)
                if path not in self._known:
                    self._known[path] = State(self._slots[0], path, self._known)
                self.moves[record] = Move(self._known[path], depth, tuple(missing))
                return self.moves[record]
            if filled < slot.min:
                missing.append(Missing(depth, " or ".join(slot.choices)))
        return None

    def missing_at_end(self) -> tuple[Missing, ...]:
        return tuple(
            Missing(depth, " or ".join(slot.choices))
            for depth, _, slot, filled in self._ahead()
            if filled < slot.min
        )

    def refusal(self, record: str) -> str:
        """Why `move` has no place for a record."""
        for _, _, slot, _ in self._ahead():
            if record in slot.choices:
                return f"too many: at most {slot.max} may come here"
        place = f"follow {self.path[-1].record}" if self.path else "come first"
        return f"out of order: cannot {place}"

    def _ahead(self) -> list[tuple[int, int, Slot, int]]:
        """The slots not yet passed, innermost first: depth, index, slot and records so far."""
        ahead = []
        for depth in reversed(range(len(self._slots))):
            start, filled = self.path[depth][:2] if depth < len(self.path) else (0, 0)
            for index, slot in enumerate(self._slots[depth][start:], start):
                ahead.append((depth, index, slot, filled if index == start else 0))
        return ahead
