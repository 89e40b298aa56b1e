"""A file of reads: what judging needs to know of it, and its reads as columns."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from gateway.config.settings import Settings
from gateway.flatfile import Encoder, Fault, FileSpec, Form, Record, parse
from gateway.models.clock import Day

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


class ReadBatch(NamedTuple):
    lines: Sequence[int]
    columns: dict[str, Sequence[Any]]  # by READ_ITEMS, of the reads that have no format fault
    faulty: list[Record]
    misplaced: list[Fault]


@dataclass(frozen=True)
class ReadsFile:
    path: Path
    name: str
    spec: FileSpec
    form: Form
    sender: str
    file_id: int
    today: Day
    settings: Settings
    encoder: Encoder  # the response's
    scratch: Path

    def batches(self, progress: Callable[[float], None] | None = None) -> Iterator[ReadBatch]:
        for batch in parse(self.path, self.spec, self.form, progress=progress):
            table = batch.table("U01")
            columns = {item: table.column(item) for item in READ_ITEMS}
            yield ReadBatch(table.lines, columns, table.faulty, batch.structure_faults)
