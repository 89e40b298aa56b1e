"""Processes that share a transaction's reading and arithmetic, while it does the writing.

A worker sees only what is committed. That is right for supply points that the transaction has not
touched yet, because it keeps other writers away from them. They are bare processes and
pipes: a pool's threads would make every call into SQLite slower.
"""

import gc
import marshal
import multiprocessing
import os
import signal
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, suppress
from multiprocessing.connection import Connection as Pipe
from pathlib import Path
from typing import Any

from gateway.store.database import Connection, Database, location

PLAIN_MARSHAL = 2  # later versions look for shared objects, which takes twice as long
SHARED_FROM = 100_000  # rows; below this, starting the workers costs more than they save
_WORKERS = 2  # the process that writes cannot keep up with more

# Takes a connection and more, and gives the function that does a task. Tasks and their results
# are plain values, such as tuples and lists.
Prepare = Callable[..., AbstractContextManager[Callable[[Any], Any]]]


def workers_for(rows: int) -> int:
    """How many worker processes are worth starting for this many rows. It may be none."""
    return _WORKERS if rows >= SHARED_FROM and (os.cpu_count() or 1) > 1 else 0


class Worker:
    """A process with its own connection, which does one task at a time."""

    def __init__(self, connection: Connection, prepare: Prepare, *arguments: object) -> None:
        processes = multiprocessing.get_context("spawn")  # a fork would inherit threads and locks
        self._pipe, child_pipe = processes.Pipe()
        given = child_pipe, location(connection), prepare, arguments
        self._process = processes.Process(target=_serve, args=given, daemon=True)
        self._process.start()
        child_pipe.close()
        self._busy = False

    def exchange(self, task: Any) -> Iterator[Any]:
        """Sends the next task, unless it is None, and yields the previous task's result if any."""
        reply = self._receive() if self._busy else None
        if task is not None:
            with suppress(ConnectionError):  # a worker that has ended says why in its reply
                self._pipe.send_bytes(marshal.dumps(task, PLAIN_MARSHAL))
        self._busy = task is not None
        if reply:
            yield marshal.loads(reply)

    def _receive(self) -> Any:
        try:
            reply = self._pipe.recv()
        except (EOFError, OSError) as error:
            # An OSError leaves a file claimed, to be tried again: it is not the file's fault.
            raise ChildProcessError("a worker process was killed") from error
        if isinstance(reply, Exception):
            raise reply
        return reply

    def close(self) -> None:
        """Ends the process."""
        self._pipe.close()
        self._process.kill()
        self._process.join()
        self._process.close()


def shared(
    connection: Connection,
    prepare: Prepare,
    arguments: tuple[Any, ...],
    tasks: Iterable[Any],
    rows: int,
) -> Iterator[Any]:
    """Each task's result, in order. No two tasks may touch the same supply point."""
    with ExitStack() as stack:
        workers = deque(
            stack.enter_context(closing(Worker(connection, prepare, *arguments)))
            for _ in range(workers_for(rows))
        )
        if not workers:
            yield from map(stack.enter_context(prepare(connection, *arguments)), tasks)
            return
        for task in tasks:
            yield from workers[0].exchange(task)
            workers.rotate(-1)
        for worker in workers:
            yield from worker.exchange(None)


def _serve(pipe: Pipe, store: Path | str, prepare: Prepare, arguments: tuple[Any, ...]) -> None:
    """Ends when the pipe closes, which it also does if the parent is killed."""
    gc.disable()  # as in the transaction that this serves
    for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, signal.SIG_IGN)  # the parent decides when work stops
    with suppress(EOFError, ConnectionError):
        try:
            with (
                Database(store).reading(latest=True) as connection,
                prepare(connection, *arguments) as work,
            ):
                while True:
                    pipe.send(marshal.dumps(work(marshal.loads(pipe.recv_bytes())), PLAIN_MARSHAL))
        except Exception as error:
            pipe.send(error)
