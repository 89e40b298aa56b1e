"""A table's columns, declared as data."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from gateway.tabular.values import Parser

_NOT_SIGNIFICANT = re.compile(r"[\W_]+")


@dataclass(frozen=True)
class Column:
    """A column's heading, the parser of its cells, and what a blank means."""

    name: str
    parse: Parser
    required: bool = True
    default: object = None  # for a blank cell, or a file without the column
    may_be_blank: bool = False  # though the column is required
    aliases: tuple[str, ...] = ()
    blank_warning: str | None = None  # where a forgotten cell would be costly
    daily: bool = False  # it dates a daily series, which can show that its months come first


def optional(
    name: str, parse: Parser, default: object = None, *, aliases: tuple[str, ...] = ()
) -> Column:
    """A column that a file may leave out or leave blank."""
    return Column(name, parse, required=False, default=default, aliases=aliases)


@dataclass(frozen=True)
class Shape:
    """The columns of a table. A kind of file may accept several shapes."""

    columns: tuple[Column, ...]
    # A column, and a test of its text. A row that fails is skipped before any cell is parsed.
    only: tuple[str, Callable[[str], object]] | None = None

    @cached_property
    def by_key(self) -> dict[str, Column]:
        """The columns, by the key of each heading that they declare."""
        return {heading_key(name): c for c in self.columns for name in (c.name, *c.aliases)}

    def likeness(self, row: Sequence[str]) -> int:
        """How many of the columns a row names."""
        return len(self.by_key.keys() & map(heading_key, row))

    def missing_from(self, row: Sequence[str]) -> list[str]:
        """The required columns that a row of headings lacks."""
        named = {self.by_key[key].name for key in self.by_key.keys() & map(heading_key, row)}
        return [c.name for c in self.columns if c.required and c.name not in named]


def heading_key(heading: str) -> str:
    """A heading without its case, spacing or punctuation, unless it is only punctuation."""
    return _NOT_SIGNIFICANT.sub("", heading).casefold() or heading.strip()


def heading_words(heading: str) -> list[str]:
    return _NOT_SIGNIFICANT.sub(" ", heading).casefold().split()
