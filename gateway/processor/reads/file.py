"""A file of reads: what validation needs to know of it, and its reads as submissions."""

from collections.abc import Iterator
from dataclasses import dataclass
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

from gateway.config.settings import Settings
from gateway.flatfile import Catalogue, Encoder, Fault, FileSpec, Form, Record, parse
from gateway.models.clock import Day, as_day
from gateway.models.reads import Submission
from gateway.rules.reads.validation import FILE_TYPES

# The data item behind each of a submission's fields, but for its line.
READ_ITEMS = {
    "mprn": "METER_POINT_REFERENCE",
    "day": "ACTUAL_READ_DATE",
    "source": "METER_READING_SOURCE",
    "reason": "METER_READING_REASON",
    "serial": "METER_SERIAL_NUMBER",
    "reading": "METER_READING",
    "round_the_clock": "METER_ROUND_THE_CLOCK_COUNT",
    "verified": "METER_READ_VERIFIED",
    "converter_serial": "CORRECTOR_SERIAL_NUMBER",
    "uncorrected": "CORRECTOR_UNCORRECTED_READING",
    "corrected": "CORRECTOR_CORRECTED_READING",
    "corrected_round_the_clock": "CORRECTOR_ROUND_THE_CLOCK_COUNT",
    "converter_usable": "CORRECTOR_USABLE_IND",
    "converter_verified": "CORRECTOR_READ_VERIFIED",
}
# In a UBR, a meter's record has these items for all the reads under it.
METER_RECORD = "U13"
METER_ITEMS = "METER_POINT_REFERENCE", "METER_SERIAL_NUMBER", "CORRECTOR_SERIAL_NUMBER"


class ReadBatch(NamedTuple):
    sent: list[Submission]
    faulty: list[Record]  # reads with a format fault, in line order
    misplaced: list[Fault]


@dataclass(frozen=True)
class ReadsFile:
    """What validating and answering a file's reads needs. A worker process is given a copy."""

    name: str
    file_type: str
    sender: str
    file_id: int
    today: Day
    gas_day: Day
    settings: Settings
    catalogue: Catalogue
    encoder: Encoder  # the response's

    @property
    def supply_class(self) -> int:
        return next(of for of, file_type in FILE_TYPES.items() if file_type == self.file_type)


def read_record(spec: FileSpec) -> str:
    """The type of record that holds a read in this type of file."""
    return next(record for record in ("U14", "U01", "U12") if record in spec.records)


def submission_of(record: Record, line: int) -> Submission:
    """A sound read's record, in the form that the read rules take."""
    fields: dict[str, Any] = {name: record[item] for name, item in READ_ITEMS.items()}
    fields.update(day=as_day(fields["day"]), line=line)
    return Submission(**fields)


def with_meter(read: Record, meter: Record) -> Record:
    """A UBR's read, given its meter's items and faults."""
    read.values |= {item: meter[item] for item in METER_ITEMS}
    read.faults = meter.faults + read.faults
    return read


def read_batches(path: Path, spec: FileSpec, form: Form) -> Iterator[ReadBatch]:
    """The file's reads, whichever type of file it is."""
    meters: dict[int, Record] = {}
    for batch in parse(path, spec, form):
        reads = sorted(batch.table(read_record(spec)).records(), key=attrgetter("line"))
        if METER_RECORD in spec.records:
            # The last meter of one batch may have more reads in the next.
            meters = {line: meters[line] for line in sorted(meters)[-1:]}
            meters |= {meter.line: meter for meter in batch.table(METER_RECORD).records()}
            reads = [with_meter(read, meters[read.parent_line]) for read in reads]
        yield ReadBatch(
            sent=[submission_of(read, read.line) for read in reads if not read.faults],
            faulty=[read for read in reads if read.faults],
            misplaced=batch.structure_faults,
        )


def submissions_at(
    path: Path, spec: FileSpec, form: Form, lines: set[int]
) -> dict[int, Submission]:
    """The reads on these lines, by line."""
    batches = read_batches(path, spec, form) if lines else ()
    return {sent.line: sent for batch in batches for sent in batch.sent if sent.line in lines}
