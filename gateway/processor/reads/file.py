"""A file of reads: what validation needs to know of it, and its reads as columns."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

from gateway.config.settings import Settings
from gateway.flatfile import Batch, Catalogue, Encoder, Fault, FileSpec, Form, Record, Table, parse
from gateway.models.clock import Day, as_day
from gateway.models.reads import Submission

# The data item behind each of a submission's fields, but for its line.
READ_ITEMS = (
    "METER_POINT_REFERENCE",
    "ACTUAL_READ_DATE",
    "METER_READING_SOURCE",
    "METER_READING_REASON",
    "METER_SERIAL_NUMBER",
    "METER_READING",
    "METER_ROUND_THE_CLOCK_COUNT",
    "METER_READ_VERIFIED",
    "CORRECTOR_SERIAL_NUMBER",
    "CORRECTOR_UNCORRECTED_READING",
    "CORRECTOR_CORRECTED_READING",
    "CORRECTOR_ROUND_THE_CLOCK_COUNT",
    "CORRECTOR_USABLE_IND",
    "CORRECTOR_READ_VERIFIED",
)
_METER_ITEMS = "METER_POINT_REFERENCE", "METER_SERIAL_NUMBER", "CORRECTOR_SERIAL_NUMBER"


class ReadBatch(NamedTuple):
    lines: Sequence[int]
    columns: dict[str, Sequence[Any]]  # by READ_ITEMS, of the reads that have no format fault
    faulty: list[Record]
    misplaced: list[Fault]


@dataclass(frozen=True)
class ReadsFile:
    """What a worker process needs in order to parse, validate and answer a file of reads."""

    path: Path
    name: str
    spec: FileSpec
    form: Form
    sender: str
    file_id: int
    today: Day
    gas_day: Day
    settings: Settings
    catalogue: Catalogue
    encoder: Encoder  # the response's
    scratch: Path

    def batches(self, progress: Callable[[float], None] | None = None) -> Iterator[ReadBatch]:
        return read_batches(self.path, self.spec, self.form, progress)


def read_batches(
    path: Path, spec: FileSpec, form: Form, progress: Callable[[float], None] | None = None
) -> Iterator[ReadBatch]:
    """The file's reads as the same columns, whichever type of file it is."""
    parsed = parse(path, spec, form, progress=progress)
    if "U13" in spec.records:
        yield from _nested(parsed)
        return
    for batch in parsed:
        table = batch.table("U01" if "U01" in spec.records else "U12")
        columns = {item: table.column(item) for item in READ_ITEMS}
        yield ReadBatch(
            lines=table.lines,
            columns=columns,
            faulty=table.faulty,
            misplaced=batch.structure_faults,
        )


def submissions_at(
    path: Path, spec: FileSpec, form: Form, lines: set[int]
) -> dict[int, Submission]:
    """The reads on these lines, by line."""
    return {
        line: Submission(mprn, as_day(when), line, *rest)
        for batch in read_batches(path, spec, form)
        for line, mprn, when, *rest in zip(batch.lines, *batch.columns.values(), strict=True)
        if line in lines
    }


def _nested(parsed: Iterator[Batch]) -> Iterator[ReadBatch]:
    """In a UBR each read takes its meter's items, and its meter's faults."""
    meters: dict[int, Record] = {}
    for batch in parsed:
        # The last meter of one batch may have more reads in the next.
        meters = {line: meters[line] for line in sorted(meters)[-1:]}
        meters |= {record.line: record for record in batch.table("U13").records()}
        reads = batch.table("U14")
        columns = {item: _column(item, reads, meters) for item in READ_ITEMS}
        lines, faulty = reads.lines, list(reads.faulty)
        if any(meter.faults for meter in meters.values()):
            parents = list(map(meters.__getitem__, reads.parents))
            sound = [not meter.faults for meter in parents]
            faulty += (
                Record("U14", line, parent_line=meter.line)
                for line, meter in zip(lines, parents, strict=True)
                if meter.faults
            )
            lines = list(compress(lines, sound))
            columns = {item: list(compress(column, sound)) for item, column in columns.items()}
        for record in faulty:
            meter = meters[record.parent_line]
            record.values |= meter.values
            record.faults = meter.faults + record.faults
        yield ReadBatch(
            lines=lines, columns=columns, faulty=faulty, misplaced=batch.structure_faults
        )


def _column(item: str, reads: Table, meters: dict[int, Record]) -> Sequence[Any]:
    if item not in _METER_ITEMS:
        return reads.column(item)
    return list(map({line: meter[item] for line, meter in meters.items()}.get, reads.parents))
