"""The National Gas data portal's export, whose one layout holds any of its daily data items."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from gateway.loaders import fields
from gateway.loaders.loading import Loading
from gateway.models.clock import Day, as_date
from gateway.tabular import dates
from gateway.tabular.columns import Column, Shape, optional
from gateway.tabular.notation import Notation
from gateway.tabular.table import Table
from gateway.tabular.values import Parser, Text


class Published(NamedTuple):
    """A data item's value for an LDZ and gas day."""

    ldz: str
    day: Day
    value: int
    generated: str  # an ISO time in UTC
    line: int


def shape(name: str, value: Parser) -> Shape:
    """The export's columns, for the data item that is called `name` and then LDZ(XX).

    Punctuation varies between items, as does a last part such as D+1. Other items are skipped.
    """
    words = r"\W+".join(name.split())
    item = re.compile(rf"{words}\W+ldz\s*\(([^)]*)\)(?:\W+d\s*\+\s*[0-9]+)?", re.IGNORECASE)

    def ldz_of_item(text: str, notation: Notation) -> object:
        found = item.fullmatch(text)
        if found is None:
            raise ValueError(f"has other text around the name of an LDZ's {name}")
        return fields.ldz(found[1].strip(), notation)

    return Shape(
        (
            Column("Data Item", ldz_of_item),
            Column("Applicable For", dates.day, aliases=("Applicable For (Gas Day)",), daily=True),
            Column("Value", value, may_be_blank=True),
            Column("Generated Time", dates.moment, may_be_blank=True),
            optional("Applicable At", Text()),
            optional("Quality Indicator", Text()),
        ),
        only=("Data Item", item.search),
    )


def latest(loading: Loading, table: Table) -> list[Published]:
    """The most recently generated value of each LDZ and day, in the order of the file's rows.

    The table's first four columns give the LDZ, the day, the value and when it was generated.
    """
    found: dict[tuple[str, Day], Published] = {}
    # Rows generated at the same time as the latest, but with another value.
    conflicts: dict[tuple[str, Day], Published] = {}
    for row in _published(loading, table):
        key = row.ldz, row.day
        other = found.setdefault(key, row)
        if other is row:
            continue
        if row.generated != other.generated:
            loading.counts.skipped += 1
            if row.generated > other.generated:
                found[key] = row
                conflicts.pop(key, None)
        elif row.value == other.value:
            loading.counts.unchanged += 1
        else:
            conflicts.setdefault(key, row)
    for key, row in conflicts.items():
        cause = (
            f"row {found[key].line} gives another value for {row.ldz} on {as_date(row.day)}, "
            "generated at the same time"
        )
        loading.problems.add(row.line, "Value", None, cause)
    loading.problems.raise_if_any()
    return sorted(found.values(), key=lambda row: row.line)


def _published(loading: Loading, table: Table) -> Iterator[Published]:
    for batch in loading.batches(table):
        for ldz, day, value, generated, *_, line in batch.rows():
            if value is None:
                loading.counts.skipped += 1
                place = f"{ldz} on {as_date(day)}"
                loading.warnings.count("a blank Value was taken as a missing day", line, place)
            elif generated is None:
                loading.problems.add(line, "Generated Time", None, "is blank, but is required")
            else:
                yield Published(ldz=ldz, day=day, value=value, generated=generated, line=line)
