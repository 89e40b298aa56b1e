"""Shares a large file's batches of reads among worker processes."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from gateway.processor.packing import point_of
from gateway.processor.read_answers import Draft, drafts
from gateway.processor.read_batch import BatchJudge, Judged
from gateway.processor.read_file import ReadsFile
from gateway.processor.sorter import Rows, Shelf
from gateway.store.database import Connection
from gateway.store.locks import hold_points
from gateway.store.workers import Worker, workers_for

_NEXT_DRAFT: Rows = []


class Judges(AbstractContextManager["Judges"]):
    def __init__(self, connection: Connection, file: ReadsFile, records: int) -> None:
        self._connection, self._file = connection, file
        self._own = BatchJudge(connection, file)
        # The first drafts the answers, while this process is still parsing and sorting.
        self._workers = [
            Worker(connection, _judging, file, at == 0) for at in range(workers_for(records))
        ]

    def __exit__(self, *_: object) -> None:
        for worker in self._workers:
            worker.close()

    def judge(self, batches: Iterable[Rows]) -> Iterator[Judged]:
        """Yields each batch's verdicts in order. The caller saves one before it takes the next."""
        turns = deque(self._workers)
        last_mprn = None
        for rows in _whole_points(batches):
            if turns and point_of(rows[0]) != last_mprn:
                hold_points(self._connection, map(int, map(point_of, rows)))
                yield from map(Judged._make, turns[0].exchange(rows))
                turns.rotate(-1)
            else:
                # A point with more reads than a batch holds needs this transaction's own view.
                for worker in turns:
                    yield from map(Judged._make, worker.exchange(None))
                yield self._own.judge(rows)
            last_mprn = point_of(rows[-1])
        for worker in turns:
            yield from map(Judged._make, worker.exchange(None))

    def drafts(self) -> Iterator[Draft]:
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
def _judging(
    connection: Connection, file: ReadsFile, drafting: bool
) -> Iterator[Callable[[Rows], Any]]:
    with Shelf(file.scratch) as shelf:
        drafted = map(shelf.get, list(map(shelf.put, drafts(file))) if drafting else [])
        judge = BatchJudge(connection, file).judge
        yield lambda rows: judge(rows)[:] if rows else next(drafted, None)
