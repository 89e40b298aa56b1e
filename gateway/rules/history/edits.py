"""Adds, replaces and withdraws reads. It validates nothing, and leaves energies to `derive`.

A round-the-clock count is relative to the read before. So each edit also moves the next read's
count, in order that the meter's total advance stays what the partners said.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gateway.models.register import Read, SupplyPoint
from gateway.rules.metering.energy import advance
from gateway.rules.metering.periods import unmeasured


class _Index(NamedTuple):
    reading: int
    round_the_clock: int


def put_read(point: SupplyPoint, read: Read, *, replaces: Read | None = None) -> None:
    """Adds a read. One that it replaces is kept as history."""
    read = unmeasured(read)
    if replaces:
        point.supersede("reads", replaces, read)
    else:
        point.add("reads", read)
    _move_counts(point, new=read, old=replaces)


def withdraw_read(point: SupplyPoint, read: Read) -> None:
    """Takes a read out of force, and keeps it as history."""
    held = read_at(point, read)
    point.supersede("reads", held, None)
    _move_counts(point, new=None, old=held)
    if later := next_of_meter(point, held):
        point.update("reads", later, unmeasured(later))


def read_at(point: SupplyPoint, read: Read) -> Read:
    """The read that the point now holds in this one's place."""
    return next(held for held in reversed(point.reads) if held.key == read.key)


def first_difference(before: Sequence[Read], after: Sequence[Read]) -> int:
    """The index of the first read that differs, or else the length of the shorter history."""
    at, most = 0, min(len(before), len(after))
    while at < most and before[at] == after[at]:
        at += 1
    return at


def reads_after(point: SupplyPoint, read: Read) -> Iterator[Read]:
    reads, at, key = point.reads, len(point.reads), read.key
    while at and reads[at - 1].key > key:
        at -= 1
    return iter(reads[at:])


def next_of_meter(point: SupplyPoint, read: Read) -> Read | None:
    return next((held for held in reads_after(point, read) if held.meter == read.meter), None)


def previous_of_meter(point: SupplyPoint, read: Read) -> Read | None:
    earlier = (held for held in reversed(point.reads) if held.key < read.key)
    return next((held for held in earlier if held.meter == read.meter), None)


def _move_counts(point: SupplyPoint, *, new: Read | None, old: Read | None) -> None:
    read = new or old
    assert read is not None
    if point.reads and point.reads[-1] is new:
        return  # the latest read has no next one
    later = next_of_meter(point, read)
    dials = point.meter_of(read).dials
    if later and (taken := _rollovers_taken(_meter_index(new), _meter_index(old), dials)):
        point.update("reads", later, later._replace(round_the_clock=later.round_the_clock - taken))

    converter = point.converter_of(read) or (point.converter_of(old) if old else None)
    if converter is None:
        return
    later = next((r for r in reads_after(point, read) if r.converter == converter.number), None)
    taken = _rollovers_taken(_converter_index(new), _converter_index(old), converter.dials)
    if later and taken:
        count = (later.corrected_round_the_clock or 0) - taken
        point.update("reads", later, later._replace(corrected_round_the_clock=count))


def _meter_index(read: Read | None) -> _Index | None:
    return _Index(read.reading, read.round_the_clock) if read else None


def _converter_index(read: Read | None) -> _Index | None:
    if read is None or not read.converter or read.corrected is None:
        return None
    return _Index(read.corrected, read.corrected_round_the_clock or 0)


def _rollovers_taken(new: _Index | None, old: _Index | None, dials: int) -> int:
    """How many rollovers were in the next period, and are now in this read's."""
    moved = (new.round_the_clock if new else 0) - (old.round_the_clock if old else 0)
    if new is None or old is None:
        return moved
    # A replacement that moved across the zero takes the rollover with it. One that only mends
    # a wrong count leaves the next period alone.
    crossed = abs(advance(old.reading, new.reading, moved, dials)) < abs(new.reading - old.reading)
    return moved if crossed else 0
