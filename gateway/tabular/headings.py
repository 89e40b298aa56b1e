"""Matches a file's headings to a shape's columns: by name, by alias, or as `--map` says."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher

from gateway.errors import UsageError
from gateway.tabular.added_columns import added_positions
from gateway.tabular.columns import Shape, heading_key, heading_words
from gateway.tabular.options import SheetOptions, map_option
from gateway.tabular.problems import Problems, Warnings, quoted

_ALIKE = 0.8
_WORTH_SUGGESTING = 0.5
_LONGEST_COMPARED = 100


@dataclass(frozen=True, kw_only=True)
class Aliases:
    """The other headings of one column."""

    headings: tuple[str, ...] = ()
    # Headings whose cells have codes of their own, with what each lower-case code stands for.
    coded: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    # Whether an unknown heading, given as lower-case words, may well hold this column.
    suspect: Callable[[str], object] | None = None


# Gives a shape's aliases by column.
AliasesOf = Callable[[Shape], Mapping[str, Aliases]]


class Matcher:
    """Knows which of a shape's columns each heading holds."""

    def __init__(self, shape: Shape, aliases: Mapping[str, Aliases], options: SheetOptions) -> None:
        self.shape = shape
        self._aliases = {c.name: aliases.get(c.name, Aliases()) for c in shape.columns}
        self._known = {
            heading_key(heading): name for name in self._aliases for heading in self._others(name)
        } | {key: column.name for key, column in shape.by_key.items()}
        self._mapped = {
            heading_key(heading): column and self.column_called(column)
            for heading, column in options.mapped
        }
        # A column that is mapped comes from that heading alone.
        self._displaced = {
            key for key, name in self._known.items() if name in self._mapped.values()
        }

    def column_called(self, name: str) -> str | None:
        """The column with this name or alias, whatever is mapped."""
        return self._known.get(heading_key(name))

    def likeness(self, row: Sequence[str]) -> int:
        """How many of the columns a row names."""
        return len(self._named(row))

    def missing_from(self, row: Sequence[str]) -> list[str]:
        """The required columns that a row of headings lacks."""
        named = self._named(row)
        return [c.name for c in self.shape.columns if c.required and c.name not in named]

    def codes_under(self, heading: str, column: str) -> Mapping[str, str]:
        """What the cells under this heading stand for, if it has codes of its own."""
        coded = self._aliases[column].coded
        return next(
            (coded[name] for name in coded if heading_key(name) == heading_key(heading)), {}
        )

    def positions(
        self, headings: Sequence[str], row: int, problems: Problems, warnings: Warnings
    ) -> dict[str, list[int]]:
        """Where each column is. An unknown heading that looks like an absent one is a problem."""
        found: dict[str, list[int]] = {}
        for at, heading in enumerate(headings):
            if name := self._column_of(heading):
                found.setdefault(name, []).append(at)
        absent = [name for name in self._aliases if name not in found]
        ignored = []
        for heading in self._unknown(headings):
            if meant := [name for name in absent if self._resembles(heading, name)]:
                name = max(meant, key=lambda name: self._similarity(heading, name))
                cause = (
                    f"is not a known column, but looks like {name}, which would take its default; "
                    f"give {map_option(heading, name)}, or {map_option(heading, None)}"
                )
                problems.add(row, quoted(heading), None, cause, spoils_file=True)
            else:
                ignored.append(quoted(heading))
        if ignored:
            warnings.add(f"unknown columns were ignored: {', '.join(ignored)}")
        return found

    def advice_on_missing(self, headings: Sequence[str]) -> str:
        """The `--map` for each missing column, with the nearest heading where one is near."""
        added = added_positions(headings)
        own = [heading for at, heading in enumerate(headings) if at not in added]
        missing, unknown = self.missing_from(headings), self._unknown(own)[:_LONGEST_COMPARED]
        pairs = ((self._nearness(h, name), h, name) for name in missing for h in unknown)
        nearest: dict[str, str] = {}
        for similarity, heading, name in sorted(pairs, reverse=True):
            if similarity >= _WORTH_SUGGESTING and heading not in nearest.values():
                nearest.setdefault(name, heading)
        return "".join(
            f"\n  if {quoted(nearest[name])} holds {name}, give {map_option(nearest[name], name)}"
            if name in nearest
            else f"\n  add a column {name} or, if another heading holds it, "
            f"give {map_option('HEADING', name)}"
            for name in missing
        )

    def _column_of(self, heading: str) -> str | None:
        key = heading_key(heading)
        if key in self._mapped:
            return self._mapped[key]
        return None if key in self._displaced else self._known.get(key)

    def _named(self, row: Sequence[str]) -> set[str]:
        return set(filter(None, map(self._column_of, row)))

    def _unknown(self, headings: Sequence[str]) -> list[str]:
        keys = self._known.keys() | self._mapped.keys() | {""}
        return [heading.strip() for heading in headings if heading_key(heading) not in keys]

    def _others(self, name: str) -> tuple[str, ...]:
        return *self._aliases[name].headings, *self._aliases[name].coded

    def _similarity(self, heading: str, name: str) -> float:
        return max(_similarity(heading, known) for known in (name, *self._others(name)))

    def _nearness(self, heading: str, name: str) -> float:
        """Its similarity, or enough for a suggestion if it has all the words of a known heading."""
        words = set(heading_words(heading))
        has_name = any(words.issuperset(heading_words(k)) for k in (name, *self._others(name)))
        return max(self._similarity(heading, name), _WORTH_SUGGESTING if has_name else 0)

    def _resembles(self, heading: str, name: str) -> bool:
        suspect = self._aliases[name].suspect
        # Aliases share long beginnings, so they are compared only word by word.
        return (
            _similarity(heading, name) >= _ALIKE
            or sorted(heading_key(heading)) == sorted(heading_key(name))
            or any(_has_words_of(heading, known) for known in (name, *self._others(name)))
            or bool(suspect and suspect(" ".join(heading_words(heading))))
        )


def check_mapped_columns(matchers: Sequence[Matcher], options: SheetOptions) -> None:
    """Raises UsageError if a `--map` names a column that no shape has."""
    for heading, column in options.mapped:
        if column and not any(matcher.column_called(column) for matcher in matchers):
            names = dict.fromkeys(c.name for matcher in matchers for c in matcher.shape.columns)
            raise UsageError(
                f"{map_option(heading, column)}: there is no column {quoted(column)}; "
                f"the columns are {', '.join(names)}"
            )


def check_mapped_headings(headings: Sequence[str], name: str, options: SheetOptions) -> None:
    """Raises UsageError if a `--map` names a heading that the file `name` does not have."""
    for heading, column in options.mapped:
        if heading_key(heading) not in map(heading_key, headings):
            raise UsageError(
                f"{map_option(heading, column)}: {name} has no heading {quoted(heading)}; "
                f"its headings are {listed(headings)}"
            )


def listed(headings: Sequence[str]) -> str:
    """A row's headings, for a message."""
    return ", ".join(quoted(cell) for cell in headings[:40] if cell.strip())


def _similarity(heading: str, name: str) -> float:
    given = heading_key(heading)[:_LONGEST_COMPARED]
    return SequenceMatcher(None, given, heading_key(name)).ratio()


def _has_words_of(heading: str, name: str) -> bool:
    """The same words, misspelt or abbreviated (mult_factor), or with a unit in brackets."""
    given, full = heading_words(heading.partition("(")[0]), heading_words(name)
    if len(full) == 1 or len(given) != len(full):
        return given == full
    return all(
        whole.startswith(word) or _similarity(word, whole) >= _ALIKE
        for word, whole in zip(given, full, strict=True)
    )
