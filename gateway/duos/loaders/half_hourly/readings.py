"""A sheet's values, each with its half hour as the sheet names it, whatever the layout."""

from collections.abc import Iterator
from typing import IO

import numpy as np
from numpy.typing import NDArray

from gateway.duos.loaders.half_hourly.runs import Run
from gateway.models.duos import QUANTITIES, VALUE_BYTES

BLANK = -1
READING = np.dtype(
    [
        ("mpan", "<i8"),
        ("quantity", "u1"),  # its index in QUANTITIES
        ("line", "<i8"),
        ("kind", "u1"),  # a stamps.Kind
        ("day", "<i8"),
        ("number", "<i8"),  # half hours after midnight
        ("offset", "i1"),  # half hours ahead of UTC, if a heading or a zone column fixes it
        ("value", "<i8"),  # in KWH_PLACES, or BLANK
        ("flag", "S1"),
    ]
)
Readings = NDArray[np.void]


class Spool:
    """Readings kept in a file, since the last row may settle how the first is read."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._sizes: list[int] = []

    def add(self, readings: Readings) -> None:
        if len(readings):
            self._sizes.append(self._file.write(readings.tobytes()))

    def __iter__(self) -> Iterator[Readings]:
        self._file.seek(0)
        for size in self._sizes:
            yield np.frombuffer(self._file.read(size), READING).copy()


def runs_of(readings: Readings, slots: NDArray[np.int64]) -> Iterator[Run]:
    """Joins readings into runs, given the half hour of each."""
    if not len(readings):
        return
    order = np.lexsort((slots, readings["quantity"], readings["mpan"]))
    readings, slots = readings[order], slots[order]
    breaks = (np.diff(readings["mpan"]) != 0) | (np.diff(readings["quantity"]) != 0)
    # A run also ends with its UTC day, so that its size is bounded.
    breaks |= (np.diff(slots) != 1) | (slots[1:] % 48 == 0)
    starts = [0, *(np.flatnonzero(breaks) + 1).tolist()]
    heads = readings[["mpan", "quantity", "line"]][starts].tolist()
    packed, flags = readings["value"].tobytes(), readings["flag"].tobytes().decode()
    for (mpan, quantity, line), slot, start, end in zip(
        heads, slots[starts].tolist(), starts, [*starts[1:], len(order)], strict=True
    ):
        amounts = packed[start * VALUE_BYTES : end * VALUE_BYTES]
        yield mpan, QUANTITIES[quantity], slot, line, amounts, flags[start:end]
