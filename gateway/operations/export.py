"""Writes the register, the reads or the history of files, as CSV or a workbook."""

from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any, TextIO

import structlog

from gateway.errors import UsageError
from gateway.home import Home
from gateway.loaders.supply_points.points import current_row
from gateway.loaders.supply_points.rows import (
    COLUMNS,
    DATE_COLUMNS,
    Row,
    columns_of_absent_devices,
    shown,
    value_of,
)
from gateway.models.clock import Day, Days, as_date
from gateway.models.register import UNKNOWN_PARTY, SupplyPoint
from gateway.operations.enquiry import described_read
from gateway.store.database import Connection
from gateway.store.loading import load_ids
from gateway.store.operations import history
from gateway.store.register import WHOLE_HISTORY, Register, mprns_in, spans_of_points
from gateway.tabular.saving import csv_file, csv_writer, whole_file
from gateway.tabular.workbook_writer import Sheet, workbook

log = structlog.get_logger()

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
    "arrived_at",
)
_NUMBERS = {"mprn", "class", "aq", "dials", "soq", "confirmation_reference"}
Rows = Iterator[Sequence[Any]]


def export(home: Home, kind: str, to: Path | TextIO, partner: str | None, days: Days) -> int:
    """Writes one kind of data to a file, or as CSV to a stream. Returns the number of rows."""
    if isinstance(to, Path) and to.suffix.lower() not in (".csv", ".xlsx"):
        raise UsageError(f"{to} must end in .csv or .xlsx, or be - for standard output")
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
        if isinstance(to, Path) and to.suffix.lower() == ".xlsx":
            with whole_file(to) as draft:
                draft.write_bytes(
                    workbook([Sheet(kind, headings, counted)], home.clock.now().date())
                )
        else:
            with csv_file(to) if isinstance(to, Path) else nullcontext(csv_writer(to)) as write:
                write(headings)
                for row in counted:
                    write(row)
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
    loads = load_ids(connection)
    for point in _points(connection, WHOLE_HISTORY):
        terms = point.terms_on(today)
        if terms.shipper == UNKNOWN_PARTY or terms.until <= today:
            continue  # it is withdrawn, or is a mirror's point that is not yet ours, or no longer
        # A point that was loaded with no meter has none. Another's may just not be known yet.
        if not point.reads and (point.meters or point.site.file_id not in loads):
            log.warning(
                "export.left_out", mprn=point.site.mprn, reason="it has no meter or read yet"
            )
            continue
        row = current_row(point, today)
        if partner in (None, row.shipper):
            blank = columns_of_absent_devices(row)
            yield [None if column in blank else _cell(row, column) for column in COLUMNS]


def _cell(row: Row, column: str) -> Any:
    value = value_of(row, column)
    if value is None or column in _NUMBERS:
        return value
    return as_date(value) if column in DATE_COLUMNS else shown(row, column) or None


def _reads(connection: Connection, partner: str | None, days: Days) -> Rows:
    name_of = history.names(connection)
    for point in _points(connection, days.start):
        for read in point.reads:
            shipper = point.terms_on(read.day).shipper
            if read.day in days and partner in (None, shipper):
                described = dict(described_read(point, read, name_of(read.file_id)))
                yield read.mprn, shipper, *(described[name] for name in _READS)
