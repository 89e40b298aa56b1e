"""Streams the body of a file as batches of decoded records."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import islice
from pathlib import Path

from gateway.flatfile.forms import Form, Splitter, splitter, type_of
from gateway.flatfile.parsing.lines import Chunk, read_chunks
from gateway.flatfile.parsing.nesting import Nesting
from gateway.flatfile.parsing.tables import build_table, join_tables, overlong
from gateway.flatfile.records import Batch, Table
from gateway.flatfile.specs import Family, FileSpec

# So few rows stay in the processor's cache and are gone before the garbage collector looks.
# Decoding a whole batch in one go takes more than twice as long.
_PIECE_LINES = 500


def parse(
    path: Path, spec: FileSpec, form: Form, *, progress: Callable[[float], None] | None = None
) -> Iterator[Batch]:
    """Yields what lies between the header and the trailer; `outline` reads those two.

    `progress` is told the fraction done as each batch is finished with.
    """
    nesting = Nesting(spec)
    split = splitter(spec.family, form, padded=is_padded(path))
    for chunk, end_line in body_chunks(path, spec.family, form):
        batch = _batch(chunk, end_line, spec, form, split, nesting)
        if batch.tables or batch.structure_faults:
            yield batch
        if progress:
            progress(1.0 if end_line else chunk.fraction_read)


def is_padded(path: Path) -> bool:
    """A spreadsheet pads every row, the header too. Elsewhere a stray comma may shift fields."""
    with closing(read_chunks(path)) as chunks:
        return any(chunk.lines[0].rstrip().endswith(",") for chunk in islice(chunks, 1))


def _batch(
    chunk: Chunk, end_line: int, spec: FileSpec, form: Form, split: Splitter, nesting: Nesting
) -> Batch:
    cut = overlong(chunk.numbers, chunk.lines)
    pieces: dict[str, list[Table]] = defaultdict(list)
    for start in range(0, len(chunk.lines), _PIECE_LINES):
        numbers = chunk.numbers[start : start + _PIECE_LINES]
        rows = split.rows(chunk.lines[start : start + _PIECE_LINES])
        for record, found in nesting.place(numbers, split.types(rows), rows).items():
            pieces[record].append(build_table(spec.records[record], split, form, found, cut))
    if end_line:
        nesting.end(end_line)
    tables = {record: join_tables(parts) for record, parts in pieces.items()}
    return Batch(tables, nesting.take_faults())


def body_chunks(path: Path, family: Family, form: Form) -> Iterator[tuple[Chunk, int]]:
    """Chunks less header and trailer. The last comes with the trailer's line, the rest with 0."""
    chunks = read_chunks(path)
    chunk = next(chunks, Chunk([], [], 1.0))
    end_line = chunk.numbers[-1] + 1 if chunk.lines else 1
    if chunk.lines and type_of(chunk.lines[0], family, form) in family.headers:
        chunk = chunk._replace(numbers=chunk.numbers[1:], lines=chunk.lines[1:])
    for following in chunks:
        yield chunk, 0
        chunk, end_line = following, following.numbers[-1] + 1
    if chunk.lines and type_of(chunk.lines[-1], family, form) == family.trailer:
        chunk = chunk._replace(numbers=chunk.numbers[:-1], lines=chunk.lines[:-1])
        end_line -= 1
    yield chunk, end_line
