"""Shares a large file's batches of reads among worker processes."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from gateway.processor.reads.answers import Draft, drafts
from gateway.processor.reads.batch import BatchValidator, ValidatedBatch
from gateway.processor.reads.file import ReadsFile
from gateway.processor.reads.packing import point_of
from gateway.processor.sorter import Rows, SpillFile
from gateway.store.database import Connection
from gateway.store.engine.locks import hold_points
from gateway.store.engine.workers import Worker, workers_for

_NEXT_DRAFT: Rows = []


class Validators(AbstractContextManager["Validators"]):
    """The worker processes for one file. A small file has none, and is validated here."""

    def __init__(self, connection: Connection, file: ReadsFile, records: int) -> None:
        self._connection, self._file = connection, file
        self._own = BatchValidator(connection, file)
        # The first drafts the answers, while this process is still parsing and sorting.
        self._workers = [
            Worker(connection, _validating, file, at == 0) for at in range(workers_for(records))
        ]

    def __exit__(self, *_: object) -> None:
        for worker in self._workers:
            worker.close()

    def validate(self, batches: Iterable[Rows]) -> Iterator[ValidatedBatch]:
        """Yields each batch's verdicts in order. The caller saves one before it takes the next."""
        rotation = deque(self._workers)
        last_mprn = None
        for rows in _whole_points(batches):
            if rotation and point_of(rows[0]) != last_mprn:
                hold_points(self._connection, map(int, map(point_of, rows)))
                yield from map(ValidatedBatch._make, rotation[0].exchange(rows))
                rotation.rotate(-1)
            else:
                # A point with more reads than a batch holds needs this transaction's own view.
                for worker in rotation:
                    yield from map(ValidatedBatch._make, worker.exchange(None))
                yield self._own.validate(rows)
            last_mprn = point_of(rows[-1])
        for worker in rotation:
            yield from map(ValidatedBatch._make, worker.exchange(None))

    def drafts(self) -> Iterator[Draft]:
        """The drafted answers, from the first worker if there is one."""
        if not self._workers:
            yield from drafts(self._file)
        while self._workers:
            for draft in self._workers[0].exchange(_NEXT_DRAFT):
                if draft is None:
                    return
                yield draft


def _whole_points(batches: Iterable[Rows]) -> Iterator[Rows]:
    """Holds each batch's last point over to the next, which may have more of its reads."""
    held: Rows = []
    for batch in batches:
        rows = held + batch
        cut = len(rows)
        while cut and point_of(rows[cut - 1]) == point_of(rows[-1]):
            cut -= 1
        cut = cut or len(rows)
        yield rows[:cut]
        held = rows[cut:]
    if held:
        yield held


@contextmanager
def _validating(
    connection: Connection, file: ReadsFile, drafting: bool
) -> Iterator[Callable[[Rows], Any]]:
    with SpillFile(file.scratch) as spill_file:
        drafted = map(spill_file.get, list(map(spill_file.put, drafts(file))) if drafting else [])
        validate = BatchValidator(connection, file).validate
        yield lambda rows: validate(rows)[:] if rows else next(drafted, None)
