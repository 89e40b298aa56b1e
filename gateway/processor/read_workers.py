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
from typing import Any

from gateway.processor.packing import point_of
from gateway.processor.read_answers import Draft, drafts
from gateway.processor.read_batch import BatchJudge, Judged
from gateway.processor.read_file import ReadsFile
from gateway.processor.sorter import PLAIN_MARSHAL, Rows, Shelf
from gateway.store.database import Connection, Database, location

SHARED_FROM = 100_000  # records; below this, starting the workers costs more than they save
_WORKERS = 2  # the process that writes cannot keep up with more


class Judges(AbstractContextManager["Judges"]):
    """Bare processes and pipes: a pool's threads would make every call into SQLite slower."""

    def __init__(self, connection: Connection, file: ReadsFile, records: int) -> None:
        self._file = file
        self._own = BatchJudge(connection, file)
        shared = records >= SHARED_FROM and (os.cpu_count() or 1) > 1
        # The first drafts the answers, while this process is still parsing and sorting.
        self._workers = [
            _Worker(location(connection), file, drafting=at == 0)
            for at in range(_WORKERS if shared else 0)
        ]

    def __exit__(self, *_: object) -> None:
        for worker in self._workers:
            worker.stop()

    def judge(self, batches: Iterable[Rows]) -> Iterator[Judged]:
        """Yields each batch's verdicts in order. The caller saves one before it takes the next."""
        turns = deque(self._workers)
        last_mprn = None
        for rows in _whole_points(batches):
            if turns and point_of(rows[0]) != last_mprn:
                yield from turns[0].exchange(rows)
                turns.rotate(-1)
            else:
                # A point with more reads than a batch holds needs this transaction's own view.
                for worker in turns:
                    yield from worker.exchange(None)
                yield self._own.judge(rows)
            last_mprn = point_of(rows[-1])
        for worker in turns:
            yield from worker.exchange(None)

    def drafts(self) -> Iterator[Draft]:
        return self._workers[0].drafts() if self._workers else drafts(self._file)


class _Worker:
    def __init__(self, store: Path, file: ReadsFile, *, drafting: bool) -> None:
        processes = multiprocessing.get_context("spawn")  # a fork would inherit threads and locks
        self._pipe, theirs = processes.Pipe()
        arguments = theirs, store, file, drafting
        self._process = processes.Process(target=_serve, args=arguments, daemon=True)
        self._process.start()
        theirs.close()
        self._busy = False

    def exchange(self, rows: Rows | None) -> Iterator[Judged]:
        """Hands over the next batch, if any, and then yields the one before's verdicts."""
        reply = self._receive() if self._busy else None
        if rows:
            self._send(rows)
        self._busy = bool(rows)
        if reply:
            yield Judged(*marshal.loads(reply))

    def drafts(self) -> Iterator[Draft]:
        self._send(None)
        return iter(self._receive, None)

    def _send(self, rows: Rows | None) -> None:
        with suppress(ConnectionError):  # a worker that has ended says why in its reply
            self._pipe.send_bytes(marshal.dumps(rows, PLAIN_MARSHAL))

    def _receive(self) -> Any:
        try:
            reply = self._pipe.recv()
        except (EOFError, OSError) as error:
            # An OSError leaves the file claimed, to be tried again: it is not the file's fault.
            raise ChildProcessError("a worker process was killed") from error
        if isinstance(reply, Exception):
            raise reply
        return reply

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
        while cut and point_of(rows[cut - 1]) == point_of(rows[-1]):
            cut -= 1
        cut = cut or len(rows)
        yield rows[:cut]
        held = rows[cut:]
    if held:
        yield held


def _serve(pipe: Pipe, store: Path, file: ReadsFile, drafting: bool) -> None:
    """Ends when the pipe closes, which it also does if the parent is killed."""
    gc.disable()  # as in the transaction that this serves
    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, signal.SIG_IGN)  # the parent decides when work stops
    with suppress(EOFError, ConnectionError):
        try:
            with Database(store).reading() as connection, Shelf(file.scratch) as shelf:
                drafted = list(map(shelf.put, drafts(file))) if drafting else []
                judge = BatchJudge(connection, file).judge
                while rows := marshal.loads(pipe.recv_bytes()):
                    pipe.send(marshal.dumps(judge(rows)[:], PLAIN_MARSHAL))
                for ticket in drafted:
                    pipe.send(shelf.get(ticket))
                pipe.send(None)
        except Exception as error:
            pipe.send(error)
