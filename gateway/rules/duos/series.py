"""An MPAN's half hours: putting later data over earlier, and summing a connection's."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gateway.models.clock import Day
from gateway.models.duos import ACTUAL, ESTIMATED, MISSING, VALUE_BYTES, HalfHours, shown, slots_of

Values = NDArray[np.int64]
Held = Mapping[tuple[int, Day, str], HalfHours]  # by its key


def superseding(held: HalfHours, new: HalfHours) -> tuple[HalfHours, int]:
    """The day as it now stands, and how many of the new values were not used.

    An estimate never replaces an actual. Nor does a flow replace one that was made after it.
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


def summed(held: Held, mpans: Sequence[int], days: range, percent: int, *, export: bool) -> Summed:
    """Where an MPAN has no reactive data for a half hour, its RI is `percent` of its AI."""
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
    return Summed(active, np.maximum(imported, exported), gaps, estimated)


def gaps_in(flags: str, first: int) -> Iterator[range]:
    return (
        range(first + gap.start(), first + gap.end()) for gap in re.finditer(f"{MISSING}+", flags)
    )


def _missing(flags: str) -> NDArray[np.bool_]:
    return np.equal(np.frombuffer(flags.encode(), np.uint8), ord(MISSING))


def _series(held: Held, mpan: int, days: range, quantity: str) -> tuple[Values, str]:
    amounts, flags = [], []
    for day in days:
        row, size = held.get((mpan, day, quantity)), len(slots_of(day))
        amounts.append(row.amounts if row else bytes(size * VALUE_BYTES))
        flags.append(row.flags if row else MISSING * size)
    return np.frombuffer(b"".join(amounts), "<i8"), "".join(flags)
