"""Electricity's sites, half hours and invoice lines."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from decimal import Decimal
from itertools import groupby
from typing import Any

from sqlalchemy import Connection, Row, select

from gateway.config.duos import Schedule
from gateway.config.shipped import statement_2026
from gateway.duos.rules.identity import without_overlaps
from gateway.duos.rules.schedules import Schedules
from gateway.models.clock import Day, Days, days_from
from gateway.models.duos import DuosLine, HalfHours, HeldSchedule, Metering
from gateway.rules.calendar import month_start
from gateway.store import invoices, reference
from gateway.store.dated import rows_of
from gateway.store.engine import bulk
from gateway.store.tables import duos_lines, duos_stale, half_hours


def open_schedules(connection: Connection) -> Schedules:
    """The loaded schedules of charges, with the shipped one as their fallback."""
    loaded = (
        Schedule.model_validate_json(row.content) for row in rows_of(connection, HeldSchedule)
    )
    return Schedules(loaded, statement_2026())


def terms_of(
    connection: Connection, mpans: Collection[int] | None = None
) -> dict[int, list[Metering]]:
    """Each MPAN's terms, oldest first and without overlaps. By default, for every MPAN."""
    rows = without_overlaps(rows_of(connection, Metering, mpans))
    return {mpan: list(own) for mpan, own in groupby(rows, lambda row: row.mpan)}


def stored_half_hours(
    connection: Connection, mpans: Collection[int], days: Days
) -> dict[tuple[int, Day, str], HalfHours]:
    """The stored half hours of some MPANs and days, by MPAN, day and quantity."""
    c = half_hours.c
    query = select(half_hours).where(c.mpan.in_(sorted(mpans)), c.day.between(days[0], days[-1]))
    return {
        (row.mpan, row.day, row.quantity): row
        for row in bulk.fetch(connection, query, HalfHours, constant=False)
    }


def stored_for(
    connection: Connection, rows: Sequence[HalfHours]
) -> dict[tuple[int, Day, str], HalfHours]:
    """The stored half hours of the rows' MPANs, from the rows' first day to their last."""
    days = [row.day for row in rows]
    return (
        stored_half_hours(
            connection, {row.mpan for row in rows}, days_from(min(days), max(days) + 1)
        )
        if rows
        else {}
    )


def put_half_hours(
    connection: Connection, rows: Sequence[HalfHours], replacing: Sequence[HalfHours], file_id: int
) -> None:
    """Stores `rows` in place of `replacing`, and marks their months for rebilling if invoiced."""
    reference.put(connection, half_hours, rows, replacing, file_id)
    note_change(connection, (days_from(day, day + 1) for day in {row.day for row in rows}))


def note_change(connection: Connection, spans: Iterable[Days]) -> None:
    """Marks each invoiced month that these days touch, so that the next invoice recalculates it."""
    if invoiced := invoices.invoiced_days(connection, "duos"):
        touched = (
            days_from(max(days.start, invoiced.start), min(days.stop, invoiced.stop))
            for days in spans
        )
        for month in sorted({month_start(day) for days in set(touched) for day in days}):
            mark_stale_month(connection, month)


def mark_stale_month(connection: Connection, month: Day) -> None:
    """Has the next invoice work a month out again."""
    bulk.ensure(connection, duos_stale, month=month)


def take_stale_months(connection: Connection) -> list[Day]:
    """Returns the months that are marked for rebilling, and clears the marks."""
    return sorted(connection.scalars(duos_stale.delete().returning(duos_stale.c.month)))


def stored_line(row: Row[Any]) -> DuosLine:
    """The line in a row of `duos_lines`."""
    return DuosLine(
        supplier=row.supplier,
        site=row.site,
        publisher=row.publisher,
        tariff=row.tariff,
        charge=row.charge,
        first=row.first,
        last=row.last,
        quantity=Decimal(row.quantity),
        rate=Decimal(row.rate),
    )


def billed_lines(connection: Connection, month: Day) -> Counter[DuosLine]:
    """A month's lines that have been billed, and not reversed."""
    found: Counter[DuosLine] = Counter()
    for row in connection.execute(select(duos_lines).filter_by(month=month)):
        sign = -1 if row.line_type == "REVERSAL" else 1
        line = stored_line(row)
        found[line._replace(quantity=sign * line.quantity)] += sign
    return +found


def put_lines(
    connection: Connection, month: Day, invoice: Day, lines: Sequence[tuple[str, DuosLine]]
) -> None:
    """Stores a month's lines, each with its line type. `invoice` is their invoice's last day."""
    rows = [
        (
            month,
            invoice,
            number,
            line_type,
            line.supplier,
            line.site,
            line.publisher,
            line.tariff,
            line.charge,
            line.first,
            line.last,
            f"{line.quantity:f}",
            f"{line.rate:f}",
        )
        for number, (line_type, line) in enumerate(lines)
    ]
    bulk.insert(connection, duos_lines, rows)
