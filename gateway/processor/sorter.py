"""Holds and sorts more rows than fit in memory. Rows are text, or plain tuples."""

import marshal
import tempfile
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from gateway.store.engine.workers import PLAIN_MARSHAL

Rows = list[Any]


class SpillFile(AbstractContextManager["SpillFile"]):
    """Values put aside in a nameless file, which not even a crash leaves behind."""

    def __init__(self, folder: Path) -> None:
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115 - closed on exit
        self._end = 0
        self.folder = folder

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def put(self, value: Any) -> tuple[int, int]:
        """Writes a value, and returns its offset and size, which `get` takes."""
        start = self._file.seek(self._end)
        self._end += self._file.write(marshal.dumps(value, PLAIN_MARSHAL))
        return start, self._end - start

    def get(self, location: tuple[int, int]) -> Any:
        offset, size = location
        self._file.seek(offset)
        return marshal.loads(self._file.read(size))


class Sorter:
    """An external merge sort. Rows must differ before the first field that can be None."""

    def __init__(
        self, spill_file: SpillFile, *, run_size: int = 20_000, block_size: int = 250
    ) -> None:
        self._spill_file = spill_file
        self._run_size = run_size
        self._block_size = block_size
        self._rows: Rows = []
        self._runs: list[list[tuple[int, int]]] = []

    def add(self, rows: Iterable[Any]) -> None:
        self._rows += rows
        if len(self._rows) >= self._run_size:
            self._spill()

    def _spill(self) -> None:
        rows, self._rows, size = self._rows, [], self._block_size
        rows.sort()
        self._runs.append(
            [self._spill_file.put(rows[i : i + size]) for i in range(0, len(rows), size)]
        )

    def batches(self, size: int) -> Iterator[Rows]:
        """All the rows in order, `size` at a time."""
        ready: Rows = []
        for rows in self._merged():
            ready += rows
            whole = len(ready) - len(ready) % size
            for at in range(0, whole, size):
                yield ready[at : at + size]
            del ready[:whole]
        if ready:
            yield ready

    def _merged(self) -> Iterator[Rows]:
        if not self._runs:
            yield sorted(self._rows)
            return
        if self._rows:
            self._spill()
        runs = [map(self._spill_file.get, locations) for locations in self._runs]
        heads = [(next(run), run) for run in runs]
        while heads:
            # No row still in the spill file can come before the least of the blocks' last rows.
            bound = min(block[-1] for block, _ in heads)
            merged: Rows = []
            for block, run in heads:
                if block[0] > bound:
                    continue
                cut = bisect_right(block, bound)
                merged += block[:cut]
                del block[:cut]
                if len(block) <= self._block_size // 2:
                    block += next(run, ())
            heads = [head for head in heads if head[0]]
            merged.sort()
            yield merged
