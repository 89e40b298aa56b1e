"""Half-hourly data from a flow or a table, as runs of consecutive half hours."""

import re
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from functools import lru_cache
from itertools import repeat
from operator import mul
from pathlib import Path
from typing import Any

import numpy as np

from gateway.errors import GatewayError
from gateway.flatfile import Batch, Fault
from gateway.loaders import dates
from gateway.loaders.columns import Column, Shape, optional
from gateway.loaders.duos.sites import mpan_digits
from gateway.loaders.notation import Notation
from gateway.loaders.problems import Problems, Warnings
from gateway.loaders.table import open_table
from gateway.loaders.values import Number, choice
from gateway.models.clock import UK
from gateway.models.duos import (
    ACTUAL,
    ESTIMATED,
    KWH_PLACES,
    MISSING,
    QUANTITIES,
    Slot,
    shown,
    slot_of,
    slots_of,
)
from gateway.models.verdicts import Finding

# An MPAN, a quantity, the first half hour, a line, the values' bytes, and their flags.
Run = tuple[int, str, Slot, int, bytes, str]
Report = Callable[[Finding], None]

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
        self.spoilt = not (parent and when)


def flow_runs(batches: Iterable[Batch], report: Report, *, utc: bool) -> Iterator[Run]:
    """A day with any fault is left out whole, as its later values would be in the wrong places."""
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
        report(Finding(fault.line, mpan, fault.code, fault.describe()))
    if record.faults:
        return None
    if (quantity := record["MEASUREMENT_QUANTITY"].upper()) not in QUANTITIES:
        report(Finding(record.line, mpan, "GWY00064", f"MPAN {mpan} has the quantity {quantity}"))
        return None
    return mpan, quantity


def _report_faults(faults: Sequence[Fault], day: _Day, report: Report) -> None:
    for fault in faults:
        day.spoilt, mpan = True, day.parent and day.parent[0]
        place = f" (MPAN {mpan} on {day.when})" if mpan and day.when else ""
        report(Finding(fault.line, mpan, fault.code, fault.describe() + place))


def _run(day: _Day, report: Report, utc: bool) -> Iterator[Run]:
    if day.spoilt:
        return
    mpan, quantity = day.parent
    if day.when.year not in _YEARS:
        report(Finding(day.line, mpan, "CSV00021", f"MPAN {mpan} has the date {day.when}"))
        return
    ordinal = day.when.toordinal()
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
        report(Finding(day.line, mpan, "GWY00062", described + cause, ordinal))
        return
    yield (
        mpan,
        quantity,
        slots.start,
        day.line,
        _packed(map(int, map(mul, values, repeat(_SCALE)))),
        "".join(flags),
    )


@lru_cache(40_000)
def _start(text: str, notation: Notation) -> Slot:
    if not re.search("[0-9]:[0-9]", text) and notation.delimiter:
        raise ValueError("has no time of day; write it as 2026-06-01T00:30+01:00")
    moment: datetime = dates.written(text, notation)
    if moment.tzinfo is None:
        first, second = (moment.replace(tzinfo=UK, fold=fold).astimezone(UTC) for fold in (0, 1))
        if first != second:
            fault = (
                "is ambiguous, as the clocks go back"
                if first < second
                else "does not exist, as the clocks go forward"
            )
            raise ValueError(f"{fault} then; give its offset, such as +01:00")
        moment = first
    if moment.astimezone(UTC).minute % 30 or moment.second or moment.microsecond:
        raise ValueError("is not the start of a half hour")
    return slot_of(moment)


_value = Number(0, 10**7, KWH_PLACES, rounded=True)
_COLUMNS = {
    "AI": "import_kwh",
    "AE": "export_kwh",
    "RI": "reactive_import_kvarh",
    "RE": "reactive_export_kvarh",
}
_FLAGS = dict.fromkeys(("a", "actual"), ACTUAL) | dict.fromkeys(
    ("e", "estimate", "estimated"), ESTIMATED
)
SHAPE = Shape(
    (
        Column("mpan", mpan_digits),
        Column("start", _start),
        Column("import_kwh", _value, default=-1, may_be_blank=True),
        *(optional(name, _value, -1) for name in list(_COLUMNS.values())[1:]),
        optional("flag", choice(_FLAGS, "A or E"), ACTUAL),
    )
)


def table_runs(
    path: Path, name: str, report: Report, progress: Callable[[float], None]
) -> Iterator[Run]:
    """A bad row is reported and left out. A blank cell is a value that was not supplied."""
    problems, warnings = Problems(name), Warnings()
    with open_table(path, [SHAPE], problems, warnings) as table:
        for batch in table.batches():
            for line, cause in problems.take():
                report(
                    Finding(line, None, "GWY00065", cause + table.context(line, "mpan", "start"))
                )
            progress(batch.done)
            if batch.lines:
                yield from _cut(batch.columns, batch.lines)
    for warning in warnings.lines():
        report(Finding(1, None, None, warning))


def _cut(columns: dict[str, list[Any]], lines: Sequence[int]) -> Iterator[Run]:
    order = np.lexsort((columns["start"], columns["mpan"]))
    mpans, slots = np.array(columns["mpan"])[order], np.array(columns["start"])[order]
    flags = np.frombuffer("".join(columns["flag"]).encode(), np.uint8)[order]
    # A run also ends with its UTC day, so that its size is bounded.
    breaks = (np.diff(mpans) != 0) | (np.diff(slots) != 1) | (slots[1:] % 48 == 0)
    starts = [0, *(np.flatnonzero(breaks) + 1).tolist()]
    heads = list(
        zip(mpans[starts].tolist(), slots[starts].tolist(), order[starts].tolist(), strict=True)
    )
    for quantity, name in _COLUMNS.items():
        values = np.array(columns[name], "<i8")[order]
        if (values < 0).all():
            continue
        marks = np.where(values < 0, np.uint8(ord(MISSING)), flags).tobytes().decode()
        packed = np.maximum(values, 0).astype("<i8").tobytes()
        for (mpan, slot, row), start, end in zip(
            heads, starts, [*starts[1:], len(order)], strict=True
        ):
            if marks[start:end].strip(MISSING):
                yield (
                    mpan,
                    quantity,
                    slot,
                    lines[row],
                    packed[start * 8 : end * 8],
                    marks[start:end],
                )
