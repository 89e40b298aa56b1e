"""Sorts more rows than fit in memory."""

import io
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

RUN_ROWS = 100_000  # sorted at a time
BLOCK_ROWS = 1_000  # reading back holds up to one block of each run
BATCH_ROWS = 16_000


class _Block(NamedTuple):
    first_key: tuple[Any, ...]
    offset: int
    size: int


class FrameSorter(AbstractContextManager["FrameSorter"]):
    """Keeps sorted blocks of rows in a nameless file, which not even a crash leaves behind.

    Every frame has the same columns, and no null in those that it is sorted `by`.
    """

    def __init__(self, folder: Path, by: Sequence[str]) -> None:
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115 - closed on exit
        self._by = list(by)
        self._empty = pl.DataFrame()
        self._unsorted: list[pl.DataFrame] = []
        self._blocks: list[_Block] = []

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def add(self, frame: pl.DataFrame) -> None:
        """Adds rows, in any order."""
        if not frame.is_empty():
            self._empty = pl.DataFrame(schema=frame.schema)
            # A column of nulls would take as much room as any other.
            self._unsorted.append(frame[[c.name for c in frame if c.null_count() < len(frame)]])
        if sum(map(len, self._unsorted)) >= RUN_ROWS:
            self._write_run()

    def batches(self) -> Iterator[pl.DataFrame]:
        """All the rows in order, about BATCH_ROWS at a time. No batch is empty."""
        self._write_run()
        blocks, step = sorted(self._blocks), BATCH_ROWS // BLOCK_ROWS
        waiting: list[pl.DataFrame] = []
        for at in range(0, len(blocks), step):
            rows = pl.concat([*waiting, *map(self._read, blocks[at : at + step])], how="diagonal")
            if at + step < len(blocks):
                # No row that is still on disk comes before the next block's first.
                is_ready = self._is_before(blocks[at + step].first_key)
                rows, waiting = rows.filter(is_ready), [rows.filter(~is_ready)]
            # The blocks of many runs can become ready together.
            rows, parts = rows.sort(self._by), max(round(len(rows) / BATCH_ROWS), 1)
            for part in rows.iter_slices(len(rows) // parts + 1):
                yield pl.concat([self._empty, part], how="diagonal", rechunk=True)

    def _write_run(self) -> None:
        if not self._unsorted:
            return
        run = pl.concat(self._unsorted, how="diagonal").sort(self._by)
        self._unsorted.clear()
        first_keys = run[self._by].gather_every(BLOCK_ROWS).rows()
        for first_key, rows in zip(first_keys, run.iter_slices(BLOCK_ROWS), strict=True):
            offset = self._file.seek(0, io.SEEK_END)
            size = self._file.write(rows.write_ipc_stream(None).getvalue())
            self._blocks.append(_Block(first_key=first_key, offset=offset, size=size))

    def _read(self, block: _Block) -> pl.DataFrame:
        self._file.seek(block.offset)
        return pl.read_ipc_stream(self._file.read(block.size))

    def _is_before(self, key: tuple[Any, ...]) -> pl.Expr:
        before = pl.lit(False)
        for name, value in reversed(list(zip(self._by, key, strict=True))):
            before = (pl.col(name) < value) | ((pl.col(name) == value) & before)
        return before
