"""Restates round-the-clock counts when reads have been reordered, or moved between devices.

A count is relative to the read before. Between two reads that were held from one device, the
rollovers are known exactly. Between any others, the count is the least that is not backwards.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from gateway.models.clock import as_date
from gateway.models.register import Read, SupplyPoint

# A read as it is held, or None if it is new, and as it is to stand.
Revision = tuple[Read | None, Read]


class _Index(NamedTuple):
    device: int
    reading: int
    rollovers: int


def recount(point: SupplyPoint, revisions: Sequence[Revision]) -> tuple[list[Read], list[str]]:
    """The revised reads with their counts, and a note of each rollover that is assumed."""
    notes: list[str] = []
    of_meter = _counts(point, revisions, _meter_index, notes)
    of_converter = _counts(point, revisions, _converter_index, notes)
    reads = [
        read._replace(round_the_clock=meter or 0, corrected_round_the_clock=converter)
        for (_, read), meter, converter in zip(revisions, of_meter, of_converter, strict=True)
    ]
    return reads, notes


def _meter_index(read: Read) -> _Index:
    return _Index(device=read.meter, reading=read.reading, rollovers=read.round_the_clock)


def _converter_index(read: Read) -> _Index | None:
    if not read.converter or read.corrected is None:
        return None
    count = read.corrected_round_the_clock or 0
    return _Index(device=read.converter, reading=read.corrected, rollovers=count)


def _counts(
    point: SupplyPoint,
    revisions: Sequence[Revision],
    index_of: Callable[[Read], _Index | None],
    notes: list[str],
) -> Iterator[int | None]:
    totals = dict(_running_totals(point.reads, index_of))
    previous: dict[int, _Index] = {}  # by device: its last reading, as a running total
    for held, read in revisions:
        index = index_of(read)
        if index is None:
            yield None
            continue
        last = previous.get(index.device)
        total = totals.get(held) if held else None
        if total is None:  # a new read has the count that it was given
            total = index
            if last:
                total = index._replace(
                    device=last.device, rollovers=last.rollovers + index.rollovers
                )
        if last is None:
            count = index.rollovers
        elif last.device == total.device:
            count = total.rollovers - last.rollovers
        elif count := int(index.reading < last.reading):
            notes.append(
                f"{index.reading} on {as_date(read.day)} is below the {last.reading} before it, so "
                "it is taken to have gone round the clock once"
            )
        previous[index.device] = total
        yield count


def _running_totals(
    reads: Sequence[Read], index_of: Callable[[Read], _Index | None]
) -> Iterator[tuple[Read, _Index]]:
    """Each read's index, with all the rollovers of its device up to then."""
    so_far: Counter[int] = Counter()
    for read in reads:
        if index := index_of(read):
            so_far[index.device] += index.rollovers
            yield read, index._replace(rollovers=so_far[index.device])
