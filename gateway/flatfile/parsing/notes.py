"""Counts what a lenient reading passes over, so that a file of any size gives a few notes."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from gateway.flatfile.faults import shorten

_MOST_EXAMPLES = 5


class Note(NamedTuple):
    """Something passed over: its first line, its record type, and what it was and how often."""

    line: int
    record: str
    text: str

    def describe(self) -> str:
        return f"line {self.line}{', ' if self.record else ''}{self.record}: {self.text}"


@dataclass
class _Occurrences:
    first_line: int
    count: int = 0
    examples: list[str] = field(default_factory=list)


class NoteCounter:
    """Gathers the occurrences of each pair of record type and cause into one note."""

    def __init__(self) -> None:
        self._kinds: dict[tuple[str, str], _Occurrences] = {}

    def add(
        self, record: str, cause: str, *, line: int, count: int, examples: Iterable[str] = ()
    ) -> None:
        """Counts `count` records, the first of them on `line`. Calls come in file order."""
        kind = self._kinds.setdefault((record, cause), _Occurrences(first_line=line))
        kind.count += count
        # One more than is shown, to know whether to say that there are others.
        kind.examples = list(dict.fromkeys([*kind.examples, *examples]))[: _MOST_EXAMPLES + 1]

    def notes(self) -> list[Note]:
        """A note for each kind, in the order of their first lines."""
        return sorted(
            Note(line=kind.first_line, record=shorten(record), text=_text(cause, kind))
            for (record, cause), kind in self._kinds.items()
        )


def _text(cause: str, kind: _Occurrences) -> str:
    examples = ", ".join(f'"{shorten(value)}"' for value in kind.examples[:_MOST_EXAMPLES])
    others = " and others" if len(kind.examples) > _MOST_EXAMPLES else ""
    records = f"{kind.count:,} record{'' if kind.count == 1 else 's'}"
    return f"{cause}{': ' if examples else ''}{examples}{others} ({records})"
