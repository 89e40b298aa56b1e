"""Columns declared as data, and how a file's headings are matched to them."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cached_property

from gateway.loaders.problems import Problems, Warnings, quoted
from gateway.loaders.values import Parser

_NOT_SIGNIFICANT = re.compile(r"[\W_]+")
_ALIKE = 0.8


@dataclass(frozen=True)
class Column:
    name: str
    parse: Parser
    required: bool = True
    default: object = None  # for a blank cell, or a file without the column
    may_be_blank: bool = False  # though the column is required
    aliases: tuple[str, ...] = ()


def optional(
    name: str, parse: Parser, default: object = None, *, aliases: tuple[str, ...] = ()
) -> Column:
    return Column(name, parse, required=False, default=default, aliases=aliases)


@dataclass(frozen=True)
class Shape:
    """One form of a kind's table."""

    columns: tuple[Column, ...]
    # A column, and a test of its text. A row that fails is skipped before any cell is parsed.
    only: tuple[str, Callable[[str], object]] | None = None

    @cached_property
    def _by_key(self) -> dict[str, Column]:
        return {_key(name): c for c in self.columns for name in (c.name, *c.aliases)}

    def likeness(self, row: Sequence[str]) -> int:
        """How many of the columns a row names."""
        return len(self._by_key.keys() & map(_key, row))

    def missing_from(self, row: Sequence[str]) -> list[str]:
        named = {self._by_key[key].name for key in self._by_key.keys() & map(_key, row)}
        return [c.name for c in self.columns if c.required and c.name not in named]

    def positions(
        self, headings: Sequence[str], row: int, problems: Problems, warnings: Warnings
    ) -> dict[str, int]:
        """Where each column is. A heading that leaves doubt about a value is a problem."""
        found: dict[str, int] = {}
        unknown = []
        for at, heading in enumerate(headings):
            column = self._by_key.get(_key(heading))
            if column is None:
                unknown.append(heading.strip())
            elif found.setdefault(column.name, at) != at:
                problems.add(row, column.name, None, "appears twice in the headings")
        absent = [c.name for c in self.columns if c.name not in found]
        ignored = []
        for heading in filter(None, unknown):
            if meant := [name for name in absent if _resembles(heading, name)]:
                meant.sort(key=lambda name: -_similarity(heading, name))
                cause = (
                    f"is not a known column, but looks like {meant[0]}; mend the heading, "
                    "or give it a clearly different name to have it ignored"
                )
                problems.add(row, quoted(heading), None, cause)
            else:
                ignored.append(quoted(heading))
        if ignored:
            warnings.add(f"unknown columns were ignored: {', '.join(ignored)}")
        return found


def _key(heading: str) -> str:
    return _NOT_SIGNIFICANT.sub("", heading).casefold()


def _words(heading: str) -> list[str]:
    return _NOT_SIGNIFICANT.sub(" ", heading).casefold().split()


def _similarity(heading: str, name: str) -> float:
    return SequenceMatcher(None, _key(heading)[:100], _key(name)).ratio()


def _resembles(heading: str, name: str) -> bool:
    """Misspelt, shuffled, abbreviated (mult_factor), or cut to its last word (factor)."""
    if _similarity(heading, name) >= _ALIKE or sorted(_key(heading)) == sorted(_key(name)):
        return True
    given, full = _words(heading), _words(name)
    if len(full) == 1:
        return _words(heading.partition("(")[0]) == full
    abbreviated = len(given) == len(full) and all(map(str.startswith, full, given))
    return abbreviated or given == full[-1:] == ["factor"]
