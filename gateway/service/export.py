"""Writes the register, the reads or the history of files, as CSV or a workbook."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from gateway.errors import UsageError
from gateway.loaders.supply_points.points import current_row
from gateway.loaders.supply_points.rows import COLUMNS, CONVERTER, NO_CONVERTER, shown
from gateway.models.clock import Day, as_date
from gateway.models.register import SupplyPoint
from gateway.service.enquiry import described_read
from gateway.service.home import Home
from gateway.store import history
from gateway.store.database import Connection
from gateway.store.register import WHOLE_HISTORY, Register, mprns_in, spans_of_points
from gateway.writers.saving import csv_file, whole_file
from gateway.writers.workbooks import Sheet, workbook

_READS = (
    "date",
    "serial",
    "reading",
    "round_the_clock",
    "corrected_reading",
    "type",
    "role",
    "overridden",
    "adjusted",
    "volume_m3",
    "energy_kwh",
    "file",
    "line",
)
_FILES = (
    "id",
    "recorded_at",
    "direction",
    "partner",
    "name",
    "file_type",
    "state",
    "code",
    "summary",
    "accepted",
    "rejected",
    "size",
    "sha256",
    "archive_path",
    "answers",
)
_NUMBERS = {COLUMNS.index(name) for name in ("mprn", "class", "aq", "dials", "soq")}
Rows = Iterator[Sequence[Any]]


def export(home: Home, kind: str, path: Path, partner: str | None, days: range) -> int:
    """Returns the number of rows."""
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise UsageError(f"{path} must end in .csv or .xlsx")
    headings: Sequence[str]
    with home.database.reading() as connection:
        if kind == "register":
            headings, rows = COLUMNS, _register(connection, partner, home.clock.today())
        elif kind == "reads":
            headings, rows = ("mprn", "shipper", *_READS), _reads(connection, partner, days)
        else:
            files = history.in_order(connection, partner, days)
            headings, rows = _FILES, ([getattr(file, name) for name in _FILES] for file in files)
        written = count()
        counted = ([_plain(value) for value in row] for row, _ in zip(rows, written, strict=False))
        if path.suffix.lower() == ".csv":
            with csv_file(path) as write:
                write(headings)
                for row in counted:
                    write(row)
        else:
            with whole_file(path) as draft:
                draft.write_bytes(
                    workbook([Sheet(kind, headings, counted)], home.clock.now().date())
                )
    return next(written)


def _plain(value: Any) -> Any:
    if isinstance(value, bool):
        return "NY"[value]
    return value.isoformat(timespec="seconds") if isinstance(value, datetime) else value


def _points(connection: Connection, since: Day) -> Iterator[SupplyPoint]:
    for span in spans_of_points(connection):
        yield from Register(
            connection, dict.fromkeys(mprns_in(connection, span), since)
        ).points.values()


def _register(connection: Connection, partner: str | None, today: Day) -> Rows:
    for point in _points(connection, WHOLE_HISTORY):
        row = current_row(point, today)
        if partner in (None, row.shipper):
            given = len(COLUMNS) if row[CONVERTER:-1] != NO_CONVERTER else CONVERTER
            cells: list[Any] = [
                row[at] if at in _NUMBERS else shown(row, name) or None
                for at, name in enumerate(COLUMNS[:given])
            ]
            cells[COLUMNS.index("read_date")] = as_date(row.read_date)
            yield cells + [None] * (len(COLUMNS) - given)


def _reads(connection: Connection, partner: str | None, days: range) -> Rows:
    name_of = history.names(connection)
    for point in _points(connection, days.start):
        for read in point.reads:
            shipper = point.terms_on(read.day).shipper
            if read.day in days and partner in (None, shipper):
                described = described_read(point, read, name_of(read.file_id))
                yield read.mprn, shipper, *map(described.__getitem__, _READS)
