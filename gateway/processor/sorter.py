"""Holds and sorts more tuples than fit in memory. `gateway.columnar.sorter` does it for frames."""

import heapq
import io
import pickle
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager
from itertools import chain, islice
from pathlib import Path
from typing import Any

Rows = list[Any]


class SpillFile(AbstractContextManager["SpillFile"]):
    """Values put aside in a nameless file, which not even a crash leaves behind."""

    def __init__(self, folder: Path) -> None:
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115 - closed on exit
        self.folder = folder

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def put(self, value: Any) -> int:
        """Writes a value, and returns its offset, which `get` takes."""
        offset = self._file.seek(0, io.SEEK_END)
        pickle.dump(value, self._file)
        return offset

    def get(self, offset: int) -> Any:
        self._file.seek(offset)
        return pickle.load(self._file)


class Sorter:
    """Sorts on disk. Rows must differ before the first field that can be None."""

    def __init__(
        self, spill_file: SpillFile, *, run_size: int = 20_000, block_size: int = 250
    ) -> None:
        self._spill_file = spill_file
        self._run_size = run_size
        self._block_size = block_size
        self._rows: Rows = []
        self._runs: list[list[int]] = []

    def add(self, rows: Iterable[Any]) -> None:
        self._rows += rows
        if len(self._rows) >= self._run_size:
            blocks = _in_lists(sorted(self._rows), self._block_size)
            self._runs.append(list(map(self._spill_file.put, blocks)))
            self._rows = []

    def batches(self, size: int) -> Iterator[Rows]:
        """All the rows in order, `size` at a time."""
        runs = (chain.from_iterable(map(self._spill_file.get, run)) for run in self._runs)
        return _in_lists(heapq.merge(sorted(self._rows), *runs), size)


def _in_lists(rows: Iterable[Any], size: int) -> Iterator[Rows]:
    rest = iter(rows)
    return iter(lambda: list(islice(rest, size)), [])
