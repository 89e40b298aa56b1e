"""Reads one supply point's meter work out of a JOB file that was rejected."""

from pathlib import Path

from gateway.errors import GatewayError, UsageError
from gateway.flatfile import Document, Record
from gateway.home import Home
from gateway.models.meter_work import MeterWork
from gateway.operations.file_lookup import latest_file
from gateway.processor.envelope import environment_of
from gateway.processor.flows.rgma_records import meter_work


def work_in(home: Home, file: Path, mprn: int, line: int | None) -> MeterWork:
    """`file` is a path, or the name of a file that came in. `line` chooses among transactions."""
    document = Document.open(file if file.is_file() else _archived(home, file), home.catalogue)
    if document.spec.name != "JOB":
        raise GatewayError(f"{file}: is a {document.spec.name} file, not a JOB")
    if fault := next(iter(document.envelope_faults()), None):
        raise GatewayError(f"{file}: {fault.code} {fault.describe()}")
    if environment_of(file.name, document.outline) == "TN":
        raise GatewayError(f"{file}: is a test file, which changes nothing")
    found = [r for r in document.records() if _mprn(r) == mprn and line in (None, r.line)]
    if not found:
        place = f" that starts on line {line}" if line else ""
        raise GatewayError(f"{file}: has no transaction for MPRN {mprn}{place}")
    if len(found) > 1:
        lines = ", ".join(str(record.line) for record in found)
        raise UsageError(f"{file}: MPRN {mprn} has transactions on lines {lines}: give --line")
    if faults := [fault for part in found[0].walk() for fault in part.faults]:
        raise GatewayError(f"{file}: {faults[0].code} {faults[0].describe()}")
    return meter_work(found[0])


def _mprn(record: Record) -> object:
    point = record.child("MTPNT") if record.type == "TRANS" else None
    return point.values.get("METER_POINT_REFERENCE") if point else None


def _archived(home: Home, file: Path) -> Path:
    with home.database.reading() as connection:
        place = latest_file(connection, "in", str(file), None).archive_path
    if place is None or not (home.spool.root / place).is_file():
        raise GatewayError(f"{file} is no longer in the archive: give the path of a copy")
    return home.spool.root / place
