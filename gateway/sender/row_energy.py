"""The energy of the reads that a dry run has accepted."""

from array import array
from collections.abc import Iterable, Iterator
from functools import cache, partial
from typing import NamedTuple

from gateway.home import Home
from gateway.models.clock import Day, as_day, gas_day
from gateway.models.files import FileRecord
from gateway.models.register import Read, SupplyPoint
from gateway.models.units import Wh
from gateway.shipper.sending import queries
from gateway.shipper.sending.prediction import Predictor
from gateway.store.database import Connection
from gateway.store.reference import cv_by_day
from gateway.store.register import SPAN_SIZE, Register
from gateway.store.rule_context import open_rule_context

_Held = tuple[SupplyPoint, Read]


class LineEnergy(NamedTuple):
    """The energy of the period that one line's read closes."""

    line: int
    energy: Wh
    on_default_cv: bool  # some day of the period has no calorific value


class ReadDays:
    """The MPRN and day of each read in a file. They are in arrays, as there may be millions."""

    def __init__(self) -> None:
        self._mprns, self._days = array("q"), array("i")

    def add(self, mprn: int, day: Day) -> None:
        self._mprns.append(mprn)
        self._days.append(day)

    def batches(self) -> Iterator[dict[int, Day]]:
        """Some MPRNs at a time, each with its earliest day among those reads."""
        for start in range(0, len(self._mprns), SPAN_SIZE):
            end, earliest = start + SPAN_SIZE, dict[int, Day]()
            days = map(Day, self._days[start:end])
            for mprn, day in zip(self._mprns[start:end], days, strict=True):
                earliest[mprn] = min(day, earliest.get(mprn, day))
            yield earliest


def registered_reads(connection: Connection, file: FileRecord, sent: ReadDays) -> Iterator[_Held]:
    """The reads that the centre has taken from a file. One may come more than once."""
    for since in sent.batches():
        for point in Register(connection, since).points.values():
            yield from ((point, read) for read in point.reads if read.file_id == file.id)


def predicted_reads(home: Home, connection: Connection, file: FileRecord) -> Iterator[_Held]:
    """The reads of a shipper's own file that would be accepted. They are not in the mirror yet."""
    settings, now = home.settings, file.recorded_at
    rule_context = open_rule_context(connection, settings, as_day(now), file.id, gas_day(now))
    predictor = Predictor(connection, settings.gateway.short_code, rule_context, None)
    for rows in queries.by_point(connection, file.id):
        # The predictor gives this file's id to earlier files' pending reads too.
        passed = {
            (row.mprn, row.day, row.line)
            for row in rows
            if row.file_id == file.id and row.state == "pending"
        }
        for point in predictor.points_after(rows):
            for read in point.reads:
                if read.file_id == file.id and (read.mprn, read.day, read.line) in passed:
                    yield point, read


def energies(connection: Connection, reads: Iterable[_Held]) -> Iterator[LineEnergy]:
    """The energy of each of the reads that closes a period."""
    loaded_days = cache(partial(cv_by_day, connection))
    for point, read in reads:
        if read.energy is not None:
            loaded = loaded_days(point.site.ldz)
            on_default_cv = any(day not in loaded for day in read.cv_days)
            yield LineEnergy(line=read.line, energy=read.energy, on_default_cv=on_default_cv)
