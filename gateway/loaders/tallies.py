"""Counts a batch's rows by a code that they give, for warnings about that code."""

from collections import Counter
from collections.abc import Sequence
from operator import attrgetter
from typing import Any, NamedTuple


class Tally(NamedTuple):
    """A code, the number of the first row that gives it, and how many rows do."""

    code: str
    first_line: int
    rows: int


def tally(rows: Sequence[Any], field: str) -> list[Tally]:
    """Each code in this field of the rows, in order of appearance. Blanks are left out."""
    code_of = attrgetter(field)
    first = {code_of(row): row.line for row in reversed(rows)}
    return [
        Tally(code=code, first_line=first[code], rows=count)
        for code, count in Counter(map(code_of, rows)).items()
        if code is not None
    ]
