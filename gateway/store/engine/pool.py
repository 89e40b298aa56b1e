"""Worker processes that read the store and do arithmetic, while their parent does the writing.

A worker has its own connection, so it sees only what is committed. It ignores the signals that
stop the gateway, since the parent decides when work stops, and it ends when the parent does.
"""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import partial
from itertools import cycle
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any

from gateway.store.database import Connection, Database, StoreError, location

SHARED_FROM = 100_000  # rows; below this, starting the workers costs more than they save
WORKERS = 2  # the process that writes cannot keep up with more
_STOP_SIGNALS = signal.SIGINT, signal.SIGTERM, signal.SIGHUP

# Takes a connection and the arguments, and gives the function that does a task. It, the
# arguments, the tasks and their results must all be fit to pickle.
Prepare = Callable[..., AbstractContextManager[Callable[[Any], Any]]]
Submit = Callable[[Any], Future[Any]]


def workers_for(rows: int, most: int = WORKERS) -> int:
    """How many worker processes are worth starting for this many rows. It may be none."""
    return most if rows >= SHARED_FROM and (os.cpu_count() or 1) > 1 else 0


def shared(
    connection: Connection,
    prepare: Prepare,
    arguments: tuple[Any, ...],
    tasks: Iterable[Any],
    rows: int,
    *,
    workers: int = WORKERS,
) -> Generator[Any, None, None]:
    """Each task's result, in order. No task may read what an earlier one's result changes.

    Each worker has one task in hand while the caller uses a result. Few `rows` get no workers.
    """
    workers = workers_for(rows, workers)
    with pool(connection, prepare, arguments, workers=workers) as submit:
        in_flight: deque[Future[Any]] = deque()
        for task in tasks:
            in_flight.append(submit(task))
            if len(in_flight) > workers:
                yield in_flight.popleft().result()
        while in_flight:
            yield in_flight.popleft().result()


@contextmanager
def pool(
    connection: Connection, prepare: Prepare, arguments: tuple[Any, ...], *, workers: int
) -> Iterator[Submit]:
    """Starts the workers, and gives `submit(task)`, which hands tasks to them in turn.

    With no workers, `submit` does the task at once on `connection`. A killed worker's futures raise
    ChildProcessError. Leaving the block abandons the tasks that are not done.
    """
    with ExitStack() as stack:
        if not workers:
            yield partial(_done_here, stack.enter_context(prepare(connection, *arguments)))
            return
        executors = [stack.enter_context(_executor()) for _ in range(workers)]
        for executor in executors:
            _submit(executor, _prepare, location(connection), prepare, arguments)
        turns = cycle(executors)
        yield lambda task: _submit(next(turns), _work, task)


def _done_here(work: Callable[[Any], Any], task: Any) -> Future[Any]:
    future: Future[Any] = Future()
    future.set_result(work(task))
    return future


@contextmanager
def _executor() -> Iterator[ProcessPoolExecutor]:
    """An executor with one process, already started.

    An executor waits for ever for the rest of a message from a process that was killed in sending
    it, unless nobody else has that end of the pipe open. So no two processes share an executor, and
    the parent closes its copies of the worker's ends, for which there is no public call.
    """
    _start_resource_tracker()
    spawn = multiprocessing.get_context("spawn")  # a fork would inherit threads and locks
    with ProcessPoolExecutor(1, spawn, initializer=_become_worker) as executor:
        with _stop_signals_blocked():
            executor.submit(os.getpid)  # the first task starts the process
        internals: Any = executor
        (process,) = internals._processes.values()
        internals._result_queue._writer.close()
        internals._call_queue._reader.close()
        try:
            yield executor
        finally:
            process.kill()  # it has nothing to save, and its task in hand may be long


def _start_resource_tracker() -> None:
    """Starts multiprocessing's helper process, so that it outlives SIGHUP and prints nothing.

    It removes the executors' semaphores if the gateway is killed, and would warn that it had.
    """
    sys.warnoptions.append("ignore:resource_tracker")  # the new process is given these options
    try:
        with _stop_signals_blocked():
            resource_tracker.ensure_running()
    finally:
        sys.warnoptions.pop()


@contextmanager
def _stop_signals_blocked() -> Iterator[None]:
    """A process started in this block never receives them, even while it is starting."""
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _submit(executor: ProcessPoolExecutor, *call: Any) -> Future[Any]:
    """As `executor.submit`, with the errors that the gateway's callers know."""
    future: Future[Any] = Future()
    future.set_running_or_notify_cancel()

    def fail(error: BaseException) -> None:
        if isinstance(error, BrokenProcessPool):
            # An OSError leaves a file claimed, to be tried again: it is not the file's fault.
            cause, error = error, ChildProcessError("a worker process was killed")
            error.__cause__ = cause
        elif isinstance(error, StoreError):
            error.__cause__ = None  # the driver's error stays in the worker: count it an outage
        future.set_exception(error)

    def finish(done: Future[Any]) -> None:
        if error := done.exception():
            fail(error)
        else:
            future.set_result(done.result())

    try:
        executor.submit(*call).add_done_callback(finish)
    except BrokenProcessPool as error:
        fail(error)
    return future


# What follows runs in a worker.

_session: Generator[Any, Any, None]


def _become_worker() -> None:
    gc.disable()  # as in the transaction that this serves
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


def _prepare(store: Path | str, prepare: Prepare, arguments: tuple[Any, ...]) -> None:
    global _session
    _session = _serve(store, prepare, arguments)
    next(_session)


def _work(task: Any) -> Any:
    result = _session.send(task)
    if isinstance(result, Exception):
        raise result
    return result


def _serve(
    store: Path | str, prepare: Prepare, arguments: tuple[Any, ...]
) -> Generator[Any, Any, None]:
    """Is sent tasks, and yields their results. After an error, that is every task's result."""
    try:
        with (
            Database(store).reading(latest=True) as connection,
            prepare(connection, *arguments) as work,
        ):
            task = yield None
            while True:
                task = yield work(task)
    except Exception as error:
        while True:
            yield error
