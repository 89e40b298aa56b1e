"""Warnings about the LDZs that a file names. None refuses it: a test market may have its own."""

from collections.abc import Iterable, Sequence
from typing import Protocol

from gateway.loaders.loading import Loading
from gateway.loaders.tallies import Tally, tally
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
    warn_of_unknown_codes(loading, tally(rows, "ldz"))


def warn_of_unknown_codes(loading: Loading, ldzs: Iterable[Tally]) -> None:
    """As `warn_of_unknown`, for rows that are already counted."""
    for ldz in ldzs:
        if ldz.code not in KNOWN:
            subject = f"ldz {ldz.code} is not a known LDZ; those are {', '.join(KNOWN)}"
            loading.warnings.count(subject, ldz.first_line, rows=ldz.rows)


def warn_of_no_calorific_values(loading: Loading, ldzs: Iterable[Tally]) -> None:
    """Warns of each LDZ in which all energy would rest on the default CV."""
    for ldz in ldzs:
        if not reference.has_calorific_values(loading.connection, ldz.code):
            subject = (
                f"ldz {ldz.code} has no calorific values: its energy rests on default_cv until "
                "you load calorific-values"
            )
            loading.warnings.count(subject, ldz.first_line, rows=ldz.rows)
