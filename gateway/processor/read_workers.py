"""Shares a large file's batches among processes.

A worker sees the store as it was before the file. That is right for a batch of supply points
that no earlier batch has touched, because the file's transaction keeps other writers out.
"""

import gc
import marshal
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack
from pathlib import Path

from gateway.processor.context import Context
from gateway.processor.read_batch import BatchJudge, Judged, ReadsFile
from gateway.processor.sorter import PLAIN_MARSHAL, Rows
from gateway.store.database import Database, location

SHARED_FROM = 100_000  # reads; below this, starting the workers costs more than they save
_WORKERS = 2  # the process that writes cannot keep up with more


def judge_batches(context: Context, batches: Iterable[Rows], reads: int) -> Iterator[Judged]:
    """Yields each batch's verdicts in order. The caller saves one before it takes the next."""
    book = context.book
    file = ReadsFile(
        context.settings,
        context.partner,
        context.spec.name,
        book.file_id,
        book.today,
        context.response.encoder,
    )
    own = BatchJudge(context.connection, file)
    if reads < SHARED_FROM or (os.cpu_count() or 1) < 2:
        yield from map(own.judge, batches)
        return
    with ProcessPoolExecutor(
        _WORKERS,
        multiprocessing.get_context("spawn"),  # a fork would inherit threads and locks
        initializer=_start,
        initargs=(location(context.connection), file),
    ) as pool:
        try:
            yield from _shared(pool, own, batches)
        except BrokenProcessPool as error:
            # An OSError leaves the file claimed, to be tried again: it is not the file's fault.
            raise ChildProcessError("a worker process was killed") from error


def _shared(
    pool: ProcessPoolExecutor, own: BatchJudge, batches: Iterable[Rows]
) -> Iterator[Judged]:
    pending: deque[Future[bytes]] = deque()

    def finished(leaving: int) -> Iterator[Judged]:
        while len(pending) > leaving:
            yield Judged(*marshal.loads(pending.popleft().result()))

    last_mprn = None
    for rows in _whole_points(batches):
        if rows[0][0] == last_mprn:  # more reads for one point than a batch holds
            yield from finished(0)
            yield own.judge(rows)
        else:
            pending.append(pool.submit(_judge, marshal.dumps(rows, PLAIN_MARSHAL)))
            yield from finished(2 * _WORKERS)
        last_mprn = rows[-1][0]
    yield from finished(0)


def _whole_points(batches: Iterable[Rows]) -> Iterator[Rows]:
    """Holds each batch's last point over to the next, which may have more of its reads."""
    held: Rows = []
    for batch in batches:
        rows = held + batch
        cut = len(rows)
        while cut and rows[cut - 1][0] == rows[-1][0]:
            cut -= 1
        cut = cut or len(rows)
        yield rows[:cut]
        held = rows[cut:]
    if held:
        yield held


_kept_open = ExitStack()
_worker: BatchJudge


def _start(store: Path, file: ReadsFile) -> None:
    global _worker
    gc.disable()  # as in the transaction that this serves
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    threading.Thread(target=_end_with_parent, daemon=True).start()
    _worker = BatchJudge(_kept_open.enter_context(Database(store).reading()), file)


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _judge(rows: bytes) -> bytes:
    return marshal.dumps(_worker.judge(marshal.loads(rows))[:], PLAIN_MARSHAL)
