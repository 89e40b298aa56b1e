"""An MPAN's half hours: putting later data over earlier, and summing a connection's."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gateway.models.clock import Day, Days
from gateway.models.duos import ACTUAL, ESTIMATED, MISSING, VALUE_BYTES, HalfHours, shown, slots_of

Values = NDArray[np.int64]
HalfHoursByKey = Mapping[tuple[int, Day, str], HalfHours]  # by MPAN, day and quantity


def superseding(held: HalfHours, new: HalfHours) -> tuple[HalfHours, int]:
    """Puts a day's new values over its held ones. Returns the day, and how many were not used.

    An actual always replaces an estimate, and an estimate never replaces an actual. Between two of
    a kind the new value wins, unless its flow was created before the held one's.
    """
    older = 0 < new.made < held.made
    if not older and not new.flags.strip(ACTUAL):
        return new, 0
    amounts, flags, unused = bytearray(held.amounts), list(held.flags), 0
    for at, (was, now) in enumerate(zip(held.flags, new.flags, strict=True)):
        if now != MISSING and (was == MISSING or (now == ACTUAL if was != now else not older)):
            place = slice(at * VALUE_BYTES, (at + 1) * VALUE_BYTES)
            amounts[place], flags[at] = new.amounts[place], now
        else:
            unused += now != MISSING
    return new._replace(
        amounts=bytes(amounts), flags="".join(flags), made=max(held.made, new.made)
    ), unused


class Summed(NamedTuple):
    """A connection's values for each half hour. Reactive power has two more decimal places."""

    active: Values
    reactive: Values  # the larger of import and export
    gaps: list[str]
    estimated: int  # half hours


def summed(
    held: HalfHoursByKey, mpans: Sequence[int], days: Days, percent: int, *, export: bool
) -> Summed:
    """Adds up a connection's MPANs for each half hour of some days.

    Where an MPAN has no reactive data, its reactive import is `percent` of its active import.
    """
    first, quantity = slots_of(days.start).start, "AE" if export else "AI"
    active, imported, exported = np.zeros((3, slots_of(days[-1]).stop - first), np.int64)
    gaps, estimated = list[str](), 0
    for mpan in mpans:
        own, flags = _series(held, mpan, days, quantity)
        (ri, ri_flags), (re_, re_flags) = (_series(held, mpan, days, q) for q in ("RI", "RE"))
        active += own
        imported += ri * 100
        exported += re_ * 100
        if not export:
            imported += own * percent * (_missing(ri_flags) & _missing(re_flags))
        gaps += (f"MPAN {mpan} has no {quantity} for {shown(gap)}" for gap in gaps_in(flags, first))
        estimated += flags.count(ESTIMATED)
    return Summed(
        active=active, reactive=np.maximum(imported, exported), gaps=gaps, estimated=estimated
    )


def gaps_in(flags: str, first: int) -> Iterator[range]:
    """Yields each run of missing half hours. `first` is the slot of the first flag."""
    return (
        range(first + gap.start(), first + gap.end()) for gap in re.finditer(f"{MISSING}+", flags)
    )


def _missing(flags: str) -> NDArray[np.bool_]:
    return np.equal(np.frombuffer(flags.encode(), np.uint8), ord(MISSING))


def _series(held: HalfHoursByKey, mpan: int, days: Days, quantity: str) -> tuple[Values, str]:
    amounts, flags = [], []
    for day in days:
        row, size = held.get((mpan, day, quantity)), len(slots_of(day))
        amounts.append(row.amounts if row else bytes(size * VALUE_BYTES))
        flags.append(row.flags if row else MISSING * size)
    return np.frombuffer(b"".join(amounts), "<i8"), "".join(flags)
