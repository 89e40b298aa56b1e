"""Warnings about the LDZs that a file names. None refuses it: a test market may have its own."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Protocol

from gateway.loaders.loading import Loading
from gateway.store import reference

# Britain's thirteen, and then the five Scottish independent undertakings.
KNOWN = (
    *("EA", "EM", "NE", "NO", "NT", "NW", "SC", "SE", "SO", "SW", "WM", "WN", "WS"),
    *("LC", "LO", "LS", "LT", "LW"),
)


class InLdz(Protocol):
    """A row of a file that belongs to an LDZ."""

    @property
    def ldz(self) -> str: ...

    @property
    def line(self) -> int: ...


def warn_of_unknown(loading: Loading, rows: Sequence[InLdz]) -> None:
    """Warns of each LDZ that is not one of Britain's, since no published figures will match it."""
    for ldz, first, count in _tally(rows):
        if ldz not in KNOWN:
            subject = f"ldz {ldz} is not a known LDZ; those are {', '.join(KNOWN)}"
            loading.warnings.count(subject, first, rows=count)


def warn_of_no_calorific_values(loading: Loading, rows: Sequence[InLdz]) -> None:
    """Warns of each LDZ in which all energy would rest on the default CV."""
    for ldz, first, count in _tally(rows):
        if not reference.has_calorific_values(loading.connection, ldz):
            subject = (
                f"ldz {ldz} has no calorific values: its energy rests on default_cv until "
                "you load calorific-values"
            )
            loading.warnings.count(subject, first, rows=count)


def _tally(rows: Sequence[InLdz]) -> Iterator[tuple[str, int, int]]:
    """Each LDZ, the number of its first row, and how many rows it has."""
    first = {row.ldz: row.line for row in reversed(rows)}
    for ldz, count in Counter(row.ldz for row in rows).items():
        yield ldz, first[ldz], count
