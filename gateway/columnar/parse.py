"""Streams the body of a file as frames, with the same records and faults as `flatfile.parse`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from gateway.columnar.decode import decode_plain, schema_of
from gateway.flatfile import Fault, FileSpec, Form, Record, RecordSpec, Table
from gateway.flatfile.forms import Splitter, splitter
from gateway.flatfile.parsing.lines import Chunk, read_chunks
from gateway.flatfile.parsing.nesting import Nesting
from gateway.flatfile.parsing.parser import body_chunks, is_padded
from gateway.flatfile.parsing.tables import Rows, build_table, overlong
from gateway.flatfile.specs import record_names


@dataclass(frozen=True)
class FrameBatch:
    """Some consecutive lines of a file: a frame of the sound records of each type, and the rest."""

    spec: FileSpec
    frames: dict[str, pl.DataFrame]
    faulty: list[Record]
    structure_faults: list[Fault]

    def frame(self, record_type: str) -> pl.DataFrame:
        """`line`, each data item and `parent_line`, in the file's order. It may be empty."""
        if record_type in self.frames:
            return self.frames[record_type]
        schema = schema_of(self.spec.records[record_type])
        return pl.DataFrame(schema={**schema, "parent_line": pl.Int64()})


def line_frames(path: Path) -> Iterator[pl.DataFrame]:
    """Every line that is not blank, as frames of `line` and `text`."""
    return map(_line_frame, read_chunks(path))


def parse_frames(
    path: Path, spec: FileSpec, form: Form, *, progress: Callable[[float], None] | None = None
) -> Iterator[FrameBatch]:
    """Yields what lies between the header and the trailer.

    Plain lines are decoded by column. The row parser decodes the others, and finds every fault.
    """
    nesting = Nesting(spec)
    split = splitter(spec.family, form, padded=is_padded(path))
    for chunk, end_line in body_chunks(path, spec.family, form):
        frames, faulty = _decode(chunk, spec, form, split, nesting)
        if end_line:
            nesting.end(end_line)
        yield FrameBatch(
            spec=spec, frames=frames, faulty=faulty, structure_faults=nesting.take_faults()
        )
        if progress:
            progress(1.0 if end_line else chunk.fraction_read)


def _line_frame(chunk: Chunk) -> pl.DataFrame:
    return pl.DataFrame(
        [pl.Series("line", chunk.numbers, pl.Int64), pl.Series("text", chunk.lines, pl.String)]
    )


def _decode(
    chunk: Chunk, spec: FileSpec, form: Form, split: Splitter, nesting: Nesting
) -> tuple[dict[str, pl.DataFrame], list[Record]]:
    plain: dict[str, pl.DataFrame] = {}
    others = _line_frame(chunk)
    for record in dict.fromkeys(record_names(spec.body)):
        plain[record], others = decode_plain(others, spec.records[record], spec.family, form)
    other_lines, other_texts = others["line"].to_list(), others["text"].to_list()
    split_rows = split.rows(other_texts)
    rows = dict(zip(other_lines, split_rows, strict=True))
    types = pl.concat(
        [frame.select("line", type=pl.lit(record)) for record, frame in plain.items()]
        + [others.select("line", type=pl.Series(split.types(split_rows), dtype=pl.String))]
    ).sort("line")["type"]
    frames, faulty = {}, []
    for record, placed in nesting.place(chunk.numbers, types.to_list(), chunk.numbers).items():
        layout, sound = spec.records[record], plain[record]
        if left := _rows_left(placed, rows):
            table = build_table(layout, split, form, left, overlong(other_lines, other_texts))
            sound = pl.concat([sound, _frame_of(table, layout)])
            faulty += table.faulty
        frames[record] = _with_parents(sound, placed)
    return frames, faulty


def _rows_left(placed: Rows, rows: dict[int, object]) -> Rows | None:
    """Those of the placed records that are among the rows not yet decoded."""
    pairs = zip(placed.lines, placed.parents, strict=True)
    parents = {line: parent for line, parent in pairs if line in rows} if rows else {}
    if not parents:
        return None
    return Rows(lines=[*parents], parents=[*parents.values()], rows=[rows[n] for n in parents])


def _frame_of(table: Table, spec: RecordSpec) -> pl.DataFrame:
    columns = {"line": table.lines, **table.columns}
    return pl.DataFrame(columns, schema=schema_of(spec), strict=False)


def _with_parents(records: pl.DataFrame, placed: Rows) -> pl.DataFrame:
    """The records that have a place in the file's structure, in order, with `parent_line`."""
    places = pl.DataFrame(
        [
            pl.Series("line", placed.lines, pl.Int64),
            pl.Series("parent_line", placed.parents, pl.Int64),
        ]
    )
    if records["line"].equals(places["line"]):
        return records.with_columns(places["parent_line"])
    return records.join(places, on="line").sort("line")
