"""A large file's reads as frames whose columns are a Submission's fields."""

from collections.abc import Callable, Iterable, Iterator
from operator import attrgetter
from typing import NamedTuple

import polars as pl

from gateway.columnar.days import as_dates, as_days
from gateway.columnar.encode import encode_frame
from gateway.columnar.parse import FrameBatch, parse_frames
from gateway.flatfile import Encoder, Fault, Record
from gateway.processor.context import Context
from gateway.processor.reads.file import (
    METER_ITEMS,
    METER_RECORD,
    READ_ITEMS,
    read_record,
    with_meter,
)


class ReadFrame(NamedTuple):
    sent: pl.DataFrame
    faulty: list[Record]  # reads with a format fault, in line order
    misplaced: list[Fault]


def read_frames(context: Context, progress: Callable[[float], None]) -> Iterator[ReadFrame]:
    """The file's reads, whichever type of file it is."""
    batches = parse_frames(context.path, context.spec, context.form, progress=progress)
    record = read_record(context.spec)
    if METER_RECORD in context.spec.records:
        found = _with_meters(batches, record)
    else:
        found = (ReadFrame(b.frame(record), b.faulty, b.structure_faults) for b in batches)
    for batch in found:
        sent = batch.sent.select("line", **READ_ITEMS).cast({pl.Null: pl.String})
        yield batch._replace(sent=sent.with_columns(day=as_days(pl.col("day"))))


def _with_meters(batches: Iterable[FrameBatch], record: str) -> Iterator[ReadFrame]:
    """In a UBR each read takes its meter's items, and its meter's faults."""
    meters = pl.DataFrame()
    bad_meters: dict[int, Record] = {}
    for batch in batches:
        # The last meter of one batch may have more reads in the next.
        new_meters = batch.frame(METER_RECORD).select(*METER_ITEMS, parent_line="line")
        meters = pl.concat([meters.tail(1), new_meters], how="diagonal")
        bad_meters = {line: bad_meters[line] for line in sorted(bad_meters)[-1:]}
        bad_meters |= {meter.line: meter for meter in batch.faulty if meter.type == METER_RECORD}
        reads = batch.frame(record).drop(METER_ITEMS, strict=False)
        faulty = [read for read in batch.faulty if read.type == record] + [
            Record(record, **place)
            for place in reads["line", "parent_line"]
            .join(meters, on="parent_line", how="anti")
            .iter_rows(named=True)
        ]
        parents = bad_meters | {
            items["parent_line"]: Record(METER_RECORD, items["parent_line"], items)
            for items in (meters.iter_rows(named=True) if faulty else ())
        }
        faulty = [with_meter(read, parents[read.parent_line]) for read in faulty]
        yield ReadFrame(
            sent=reads.join(meters, on="parent_line"),
            faulty=sorted(faulty, key=attrgetter("line")),
            misplaced=batch.structure_faults,
        )


def accepted_as_sent(encoder: Encoder, sent: pl.DataFrame) -> pl.DataFrame:
    """The `line` of each read, and the `text` of its U10."""
    items = sent.with_columns(day=as_dates(pl.col("day")), SERIAL_NUMBER_MATCH=pl.lit("E"))
    return sent.select("line", text=encode_frame(encoder, "U10", items.rename(READ_ITEMS)))
