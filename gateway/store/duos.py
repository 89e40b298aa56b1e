"""Electricity's sites, half hours and invoice lines."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from decimal import Decimal
from itertools import groupby

from sqlalchemy import Connection, select

from gateway.config.duos import Schedule
from gateway.config.shipped import statement_2026
from gateway.models.clock import Day
from gateway.models.duos import DuosLine, HalfHours, HeldSchedule, Metering
from gateway.rules.calendar import month_start
from gateway.rules.duos.identity import without_overlaps
from gateway.rules.duos.schedules import Schedules
from gateway.store import bulk, invoices, reference
from gateway.store.dated import rows_of
from gateway.store.tables import duos_lines, duos_stale, half_hours


def open_schedules(connection: Connection) -> Schedules:
    loaded = (
        Schedule.model_validate_json(row.content) for row in rows_of(connection, HeldSchedule)
    )
    return Schedules(loaded, statement_2026())


def terms_of(
    connection: Connection, mpans: Collection[int] | None = None
) -> dict[int, list[Metering]]:
    rows = without_overlaps(rows_of(connection, Metering, mpans))
    return {mpan: list(own) for mpan, own in groupby(rows, lambda row: row.mpan)}


def held(
    connection: Connection, mpans: Collection[int], days: range
) -> dict[tuple[int, Day, str], HalfHours]:
    c = half_hours.c
    query = select(half_hours).where(c.mpan.in_(sorted(mpans)), c.day.between(days[0], days[-1]))
    return {row[:3]: row for row in bulk.fetch(connection, query, HalfHours, constant=False)}


def held_like(
    connection: Connection, rows: Sequence[HalfHours]
) -> dict[tuple[int, Day, str], HalfHours]:
    days = [row.day for row in rows]
    return (
        held(connection, {row.mpan for row in rows}, range(min(days), max(days) + 1))
        if rows
        else {}
    )


def put_half_hours(
    connection: Connection, rows: Sequence[HalfHours], replacing: Sequence[HalfHours], file_id: int
) -> None:
    reference.put(connection, half_hours, rows, replacing, file_id)
    note_change(connection, (range(day, day + 1) for day in {row.day for row in rows}))


def note_change(connection: Connection, spans: Iterable[range]) -> None:
    """Has the next invoice work out again each invoiced month that these days touch."""
    if invoiced := invoices.invoiced_days(connection, "duos"):
        touched = (
            range(max(days.start, invoiced.start), min(days.stop, invoiced.stop)) for days in spans
        )
        for month in sorted({month_start(day) for days in set(touched) for day in days}):
            bulk.ensure(connection, duos_stale, month=month)


def take_stale_months(connection: Connection) -> list[Day]:
    return sorted(connection.scalars(duos_stale.delete().returning(duos_stale.c.month)))


def standing(connection: Connection, month: Day) -> Counter[DuosLine]:
    """A month's lines that have been billed, and not reversed."""
    found: Counter[DuosLine] = Counter()
    for row in connection.execute(select(duos_lines).filter_by(month=month)):
        sign = -1 if row.line_type == "REVERSAL" else 1
        found[DuosLine._make((*row[4:-2], sign * Decimal(row.quantity), Decimal(row.rate)))] += sign
    return +found


def put_lines(
    connection: Connection, month: Day, invoice: Day, lines: Sequence[tuple[str, DuosLine]]
) -> None:
    rows = [
        (month, invoice, number, line_type, *line[:-2], f"{line.quantity:f}", f"{line.rate:f}")
        for number, (line_type, line) in enumerate(lines)
    ]
    bulk.insert(connection, duos_lines, rows)
