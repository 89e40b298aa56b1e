"""Half-hourly data from a D0036, D0275 or D0379, as runs of consecutive half hours."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import repeat
from operator import mul
from typing import Any

import numpy as np

from gateway.codes import Code
from gateway.duos.loaders.half_hourly.runs import Report, Run
from gateway.errors import GatewayError
from gateway.flatfile import Batch, Fault
from gateway.models.clock import as_day
from gateway.models.duos import (
    KWH_PLACES,
    QUANTITIES,
    shown,
    slots_of,
)
from gateway.models.verdicts import Finding

_SCALE = Decimal(10**KWH_PLACES)
_YEARS = range(1990, 2200)


class MisplacedError(GatewayError):
    """A flow's records are out of order, so no value can be trusted to be its MPAN's."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        super().__init__(faults[0].describe())
        self.faults = faults


def _packed(values: Iterable[int]) -> bytes:
    return np.fromiter(values, "<i8").tobytes()


class _Day:
    """A day's group of records, which may go on into the next batch."""

    def __init__(self, line: int, parent: Any, when: Any) -> None:
        self.line, self.parent, self.when = line, parent, when
        self.values: list[Decimal] = []
        self.flags: list[str] = []
        self.numbers: list[int | None] = []
        self.faulty = not (parent and when)


def flow_runs(batches: Iterable[Batch], report: Report, *, utc: bool) -> Iterator[Run]:
    """Yields a run for each day of a D0036, D0275 or D0379.

    A day with any fault is left out whole, as its later values would be in the wrong half hours.
    """
    point, date_record, *periods = ("25B", "26B", "66L", "27B") if utc else ("101", "102", "103")
    points: dict[int, tuple[int, str] | None] = {}
    days: dict[int, _Day] = {}
    for batch in batches:
        if batch.structure_faults:
            raise MisplacedError(batch.structure_faults)
        points = dict(sorted(points.items())[-1:])
        for record in batch.table(point).records():
            points[record.line] = _point(record, report)
        for record in batch.table(date_record).records():
            day = days[record.line] = _Day(
                record.line, points[record.parent_line], record["SETTLEMENT_DATE"]
            )
            _report_faults(record.faults, day, report)
        for table in map(batch.table, periods):
            for record in table.faulty:
                _report_faults(record.faults, days[record.parent_line], report)
            at, parents = 0, table.parents
            while at < len(parents):
                day, end = days[parents[at]], bisect_left(parents, parents[at] + 1, at)
                day.values += table.columns["PERIOD_VALUE"][at:end]
                day.flags += table.columns["ACTUAL_ESTIMATED"][at:end]
                day.numbers += table.columns.get("PERIOD_NUMBER", ())[at:end]
                at = end
        for line in sorted(days)[:-1]:
            yield from _run(days.pop(line), report, utc)
    for day in days.values():
        yield from _run(day, report, utc)


def _point(record: Any, report: Report) -> tuple[int, str] | None:
    mpan = record["MPAN_CORE"] and int(record["MPAN_CORE"])
    for fault in record.faults:
        report(Finding(line=fault.line, mprn=mpan, code=fault.code, explanation=fault.describe()))
    if record.faults:
        return None
    if (quantity := record["MEASUREMENT_QUANTITY"].upper()) not in QUANTITIES:
        report(
            Finding(
                line=record.line,
                mprn=mpan,
                code=Code.UNKNOWN_QUANTITY,
                explanation=f"MPAN {mpan} has the quantity {quantity}",
            )
        )
        return None
    return mpan, quantity


def _report_faults(faults: Sequence[Fault], day: _Day, report: Report) -> None:
    for fault in faults:
        day.faulty, mpan = True, day.parent and day.parent[0]
        place = f" (MPAN {mpan} on {day.when})" if mpan and day.when else ""
        report(
            Finding(
                line=fault.line, mprn=mpan, code=fault.code, explanation=fault.describe() + place
            )
        )


def _run(day: _Day, report: Report, utc: bool) -> Iterator[Run]:
    if day.faulty:
        return
    mpan, quantity = day.parent
    if day.when.year not in _YEARS:
        report(
            Finding(
                line=day.line,
                mprn=mpan,
                code=Code.BAD_DATE,
                explanation=f"MPAN {mpan} has the date {day.when}",
            )
        )
        return
    ordinal = as_day(day.when)
    slots = range(ordinal * 48, ordinal * 48 + 48) if utc else slots_of(ordinal)
    values, flags, cause = day.values, day.flags, ""
    if any(number is not None for number in day.numbers):
        odd = [n for n in range(1, len(slots) + 1) if day.numbers.count(n) != 1]
        if odd:
            fault = "is doubled" if odd[0] in day.numbers else "is missing"
            cause = f"; period {odd[0]}, {shown(slots[odd[0] - 1 : odd[0]])}, {fault}"
        elif len(values) == len(slots):
            _, values, flags = map(
                list, zip(*sorted(zip(day.numbers, values, flags, strict=True)), strict=True)
            )
    if cause or len(values) != len(slots):
        kind = "UTC day" if utc else "clock day"
        described = (
            f"MPAN {mpan} has {len(values)} {quantity} values on {day.when}, "
            f"a {kind} of {len(slots)} half hours"
        )
        report(
            Finding(
                line=day.line,
                mprn=mpan,
                code=Code.HALF_HOUR_COUNT,
                explanation=described + cause,
                day=ordinal,
            )
        )
        return
    yield (
        mpan,
        quantity,
        slots.start,
        day.line,
        _packed(map(int, map(mul, values, repeat(_SCALE)))),
        "".join(flags),
    )
