"""A sheet with a row for each day, and a column for each half hour."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gateway.duos.loaders.half_hourly import measures, stamps
from gateway.duos.loaders.half_hourly.conventions import Times, Unit
from gateway.duos.loaders.half_hourly.headings import DayColumns, day_columns
from gateway.duos.loaders.half_hourly.readings import BLANK, Readings
from gateway.duos.loaders.half_hourly.rows import VALUE, Rows
from gateway.duos.loaders.half_hourly.stamps import Kind
from gateway.models.duos import slots_of
from gateway.tabular.columns import Column, optional
from gateway.tabular.problems import quoted
from gateway.tabular.table import Batch

_LONGEST_DAY = 50


class DayRows(Rows):
    """Each row has a date and 48 values, or 46 or 50 when the clocks change."""

    @cached_property
    def _written(self) -> list[str]:
        return [self.layout.headings[at].strip() for at in self.layout.half_hours]

    @cached_property
    def _day(self) -> DayColumns:
        found = day_columns(self._written)
        if found is None:
            cause = (
                f"the {len(self._written)} headings from {quoted(self._written[0])} to "
                f"{quoted(self._written[-1])} are not one day's half hours in order; head them "
                "00:00 to 23:30, 00:30 to 24:00, or 1 to 48"
            )
            raise self._problems.refusal(cause)
        return found

    @cached_property
    def _names(self) -> list[str]:
        """A name for each of 50 columns, which tells a repeated heading from its first use."""
        names = [f"{heading} (value {n})" for n, heading in enumerate(self._written, 1)]
        return names + [f"value {n + 1}" for n in range(len(names), _LONGEST_DAY)]

    @cached_property
    def _unit_heading(self) -> str:
        """A heading that gives the values' unit: their own, or a lone total's in Wh or MWh."""
        if measures.measure_of(self._written[0]).unit:
            return self._written[0]
        totals = [heading for heading in self.layout.headings if "total" in heading.lower()]
        units = {measures.measure_of(heading).unit for heading in totals} - {None}
        return str(units.pop()) if units in ({Unit.WH}, {Unit.MWH}) else ""

    @property
    def time_headings(self) -> list[str]:
        return [self.layout.heading("date"), self._written[0]]

    def columns(self) -> list[Column]:
        if self._day.times:
            span = f"{quoted(self._written[0])} to {quoted(self._written[-1])}"
            self.times = self._day.times, f"the headings run from {span}"
        values = [optional(name, VALUE, BLANK) for name in self._names]
        return [*super().columns(), Column("date", stamps.calendar_day, daily=True), *values]

    def aligned(self, rows: Iterator[list[str]]) -> Iterator[list[str]]:
        """Makes room for 50 values, so that a day's length never moves a total among them."""
        for at, name in zip(self.layout.half_hours, self._names, strict=False):
            self.headings[at] = name
        width = _used(self.headings)
        end, spare = self.layout.half_hours[-1] + 1, self._names[len(self._written) :]
        self.headings[end:end] = spare

        def fitted(row: list[str]) -> list[str]:
            if row is self.headings or (spare and _used(row) == width + len(spare)):
                return row
            # A short row lacks its last values, and not the columns that follow them.
            short = width - len(row) if width - len(row) in (2, 4) else 0
            return row[: end - short] + [""] * (short + len(spare)) + row[end - short :]

        return map(fitted, super().aligned(rows))

    def readings(self, batch: Batch) -> Iterator[Readings]:
        days = self._blank_readings(batch)
        days["day"], days["kind"] = batch.columns["date"], self._day.kind
        readings = np.repeat(days, _LONGEST_DAY).reshape(-1, _LONGEST_DAY)
        readings["value"] = np.array([batch.columns[name] for name in self._names], "<i8").T
        numbers = self._day.numbers
        readings["number"] = [*numbers, max(numbers) + 1, max(numbers) + 2][:_LONGEST_DAY]
        if self._day.kind == Kind.PERIOD:  # which may have been sorted as text: 1, 10, 11
            readings = readings[:, np.argsort(readings["number"][0])]
        for row, day in zip(readings, batch.columns["date"], strict=True):
            self._name_half_hours(row, len(slots_of(day)))
        descriptions = [text for text in self._descriptions(batch) for _ in range(_LONGEST_DAY)]
        yield from self._measured(readings.ravel(), self._unit_heading, descriptions)

    def _name_half_hours(self, row: Readings, length: int) -> None:
        """Mends a row whose values do not follow their headings, as the clocks change.

        Values may run on from midnight under times, or leave the lost hour blank under numbers.
        """
        values, numbers = row["value"], row["number"]
        first = int(self._day.times == Times.END)
        if self._day.kind == Kind.PERIOD:
            if length == 46 and (values[2:4] <= 0).all() and (values[46:48] > 0).any():
                row["kind"] = Kind.TIME
        elif len(set(numbers.tolist())) < _LONGEST_DAY:
            if length != _LONGEST_DAY:  # the repeated hour's columns are only padding
                repeated = [n in numbers[:at] for at, n in enumerate(numbers)]
                values[np.array(repeated) & (values == 0)] = BLANK
        elif _runs_on(values, length):
            row["kind"], row["number"] = Kind.PERIOD, numbers - first
        else:
            values[48:] = BLANK


def _runs_on(values: NDArray[np.int64], length: int) -> bool:
    """Whether a day's values are its periods in order, although times head them."""
    if (values[48:] > 0).any():
        return True
    if length == 46 and (values[46:] <= 0).all() and (values[2:4] > 0).all():
        return True
    return length != 48 and bool((values[:length] != BLANK).all() and (values[length:] < 0).all())


def _used(row: list[str]) -> int:
    """A row's width, without the blank cells at its end."""
    return next((at for at in range(len(row), 0, -1) if row[at - 1].strip()), 0)
