"""A sheet with a row for each half hour."""

from collections.abc import Iterator
from functools import cached_property
from itertools import chain

import numpy as np

from gateway.duos.loaders.half_hourly import stamps
from gateway.duos.loaders.half_hourly.conventions import Times
from gateway.duos.loaders.half_hourly.headings import VALUE_COLUMNS
from gateway.duos.loaders.half_hourly.readings import BLANK, Readings
from gateway.duos.loaders.half_hourly.rows import VALUE, Rows
from gateway.duos.loaders.half_hourly.stamps import DAY_MINUTES, NO_DAY, Kind, Stamp
from gateway.models.duos import slots_of
from gateway.tabular.columns import Column, optional
from gateway.tabular.problems import quoted
from gateway.tabular.table import Batch


class TimeRows(Rows):
    """Each row has a date and time, or a date beside a time or a period number."""

    @cached_property
    def _stamp_column(self) -> str:
        return self.layout.stamp_column or "start"

    @cached_property
    def _latest(self) -> dict[tuple[int, str], Stamp]:
        """The last stamp so far of each MPAN and description."""
        return {}

    @property
    def time_headings(self) -> list[str]:
        names = (self._stamp_column, "date")
        return [self.layout.heading(name) for name in names if name in self.layout.positions]

    def columns(self) -> list[Column]:
        name = self._stamp_column
        parse = stamps.period if name == "period" else stamps.half_hour
        found = [Column(name, parse, daily=True)]
        if name != "date" and "date" in self.layout.positions:
            found.append(
                Column("date", stamps.calendar_day, may_be_blank=True, default=NO_DAY, daily=True)
            )
        if name != "end" and "end" in self.layout.positions:
            found.append(optional("end", stamps.any_time))
        values = [optional(column, VALUE, BLANK) for column in VALUE_COLUMNS.values()]
        return [*super().columns(), *found, *values]

    def readings(self, batch: Batch) -> Iterator[Readings]:
        name, descriptions = self._stamp_column, self._descriptions(batch)
        if name in ("start", "end"):
            self.times = Times(name), f"the heading is {quoted(self.layout.heading(name))}"
        named: list[Stamp] = batch.columns[name]
        if name != "date" and "date" in batch.columns:
            named = list(self._dated(batch, descriptions))
        readings = self._blank_readings(batch)
        fields = np.fromiter(chain.from_iterable(named), "<i8").reshape(-1, len(Stamp._fields))
        readings["kind"], readings["day"], minutes = fields.T
        readings["number"] = minutes // 30
        good = readings["day"] != NO_DAY
        for line in readings["line"][~good].tolist():
            self._problems.add(line, name, None, "has no date; --map HEADING=date names its column")
        if name != "end" and "end" in batch.columns:
            for at, (start, end) in enumerate(zip(named, batch.columns["end"], strict=True)):
                if end and good[at] and not _is_half_an_hour(start, end):
                    cause = "is not half an hour after the start, so the data is not half-hourly"
                    self._problems.add(batch.lines[at], "end", None, cause)
                    good[at] = False
        for quantity, column in VALUE_COLUMNS.items():
            if column in self.layout.positions:
                readings["value"] = np.where(good, batch.columns[column], BLANK)
                yield from self._measured(
                    readings, self.layout.heading(column), descriptions, quantity
                )

    def _dated(self, batch: Batch, descriptions: list[str]) -> Iterator[Stamp]:
        """Joins times to their dates. A 00:00 after 23:30 of the same date ends that day."""
        columns = batch.columns
        for at, stamp in enumerate(columns[self._stamp_column]):
            if stamp.day == NO_DAY:
                stamp = stamp._replace(day=columns["date"][at])
            if stamp.kind == Kind.TIME:
                series = columns["mpan"][at], descriptions[at] if descriptions else ""
                if not stamp.minutes and self._latest.get(series) == stamp._replace(
                    minutes=DAY_MINUTES - 30
                ):
                    stamp = stamp._replace(minutes=DAY_MINUTES)
                if stamp.minutes == DAY_MINUTES and not self.times:
                    self.times = Times.END, "midnight is the last time of its date"
                self._latest[series] = stamp
            yield stamp


def _is_half_an_hour(start: Stamp, end: Stamp) -> bool:
    """An end may be written as its last minute, and a clock's may be across a clock change."""
    if start.kind != end.kind or start.kind == Kind.PERIOD:
        return True
    minutes = end.minutes - start.minutes
    if end.day == NO_DAY:
        minutes = (minutes + 60) % DAY_MINUTES - 60
    else:
        minutes += (end.day - start.day) * DAY_MINUTES
    change = (48 - len(slots_of(start.day))) * 30 if start.kind == Kind.TIME else 0
    return minutes in (29, 30, 29 + change, 30 + change)
