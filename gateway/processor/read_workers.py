"""Shares a large file's batches among processes.

A worker sees the store as it was before the file. That is right for a batch of supply points
that no earlier batch has touched, because the file's transaction keeps other writers out.
"""

import gc
import marshal
import multiprocessing
import os
import signal
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, suppress
from multiprocessing.connection import Connection as Pipe
from pathlib import Path

from gateway.processor.context import Context
from gateway.processor.read_batch import BatchJudge, Judged, ReadsFile
from gateway.processor.sorter import PLAIN_MARSHAL, Rows
from gateway.store.database import Database, location

SHARED_FROM = 100_000  # records; below this, starting the workers costs more than they save
_WORKERS = 2  # the process that writes cannot keep up with more


class Judges(AbstractContextManager["Judges"]):
    """Bare processes and pipes: a pool's threads would make every call into SQLite slower."""

    def __init__(self, context: Context) -> None:
        book = context.book
        file = ReadsFile(
            context.settings,
            context.partner,
            context.spec.name,
            book.file_id,
            book.today,
            context.response.encoder,
        )
        self._own = BatchJudge(context.connection, file)
        shared = context.records >= SHARED_FROM and (os.cpu_count() or 1) > 1
        store = location(context.connection)
        self._workers = [_Worker(store, file) for _ in range(_WORKERS if shared else 0)]

    def __exit__(self, *_: object) -> None:
        for worker in self._workers:
            worker.stop()

    def judge(self, batches: Iterable[Rows]) -> Iterator[Judged]:
        """Yields each batch's verdicts in order. The caller saves one before it takes the next."""
        turns = deque(self._workers)
        last_mprn = None
        for rows in _whole_points(batches):
            if turns and rows[0][0] != last_mprn:
                yield from turns[0].exchange(rows)
                turns.rotate(-1)
            else:
                # A point with more reads than a batch holds needs this transaction's own view.
                for worker in turns:
                    yield from worker.exchange(None)
                yield self._own.judge(rows)
            last_mprn = rows[-1][0]
        for worker in turns:
            yield from worker.exchange(None)


class _Worker:
    def __init__(self, store: Path, file: ReadsFile) -> None:
        processes = multiprocessing.get_context("spawn")  # a fork would inherit threads and locks
        self._pipe, theirs = processes.Pipe()
        self._process = processes.Process(target=_serve, args=(theirs, store, file), daemon=True)
        self._process.start()
        theirs.close()
        self._busy = False

    def exchange(self, rows: Rows | None) -> Iterator[Judged]:
        """Hands over the next batch, if any, and then yields the one before's verdicts."""
        request = rows and marshal.dumps(rows, PLAIN_MARSHAL)
        try:
            reply = self._pipe.recv() if self._busy else None
            if isinstance(reply, bytes | None) and request:
                self._pipe.send_bytes(request)
        except (EOFError, OSError) as error:
            # An OSError leaves the file claimed, to be tried again: it is not the file's fault.
            raise ChildProcessError("a worker process was killed") from error
        self._busy = bool(request)
        if isinstance(reply, Exception):
            raise reply
        if reply:
            yield Judged(*marshal.loads(reply))

    def stop(self) -> None:
        self._pipe.close()
        self._process.kill()
        self._process.join()
        self._process.close()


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


def _serve(pipe: Pipe, store: Path, file: ReadsFile) -> None:
    """Ends when the pipe closes, which it also does if the parent is killed."""
    os.nice(5)  # the writer sets the pace, so it should never wait for a core
    gc.disable()  # as in the transaction that this serves
    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, signal.SIG_IGN)  # the parent decides when work stops
    with suppress(EOFError, ConnectionError):
        try:
            with Database(store).reading() as connection:
                judge = BatchJudge(connection, file).judge
                while True:
                    judged = judge(marshal.loads(pipe.recv_bytes()))
                    pipe.send(marshal.dumps(judged[:], PLAIN_MARSHAL))
        except Exception as error:
            pipe.send(error)
