"""Faults for the launcher to put in a fork, before it runs the gateway there."""

import errno
import io
import os
import signal
import sqlite3
import stat
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from itertools import count

from sqlalchemy.engine.default import DefaultDialect
from watchdog.observers.api import EventEmitter
from watchdog.observers.inotify_move_event_grouper import InotifyMoveEventGrouper

from gateway.processor import intake
from gateway.store.engine import pool

_TAKE_SPACE = {"create", "write", "fsync", "mkdir", "rename", "replace", "link", "commit"}


def kill(at: int) -> None:
    """SIGKILL at a moment, counted from 0. Each operation has two: just before and just after."""
    moments = count()

    def moment(description: str) -> None:
        if next(moments) == at:
            _say(description)
            os.kill(os.getpid(), signal.SIGKILL)

    @contextmanager
    def around(operation: str, subject: object) -> Iterator[None]:
        if operation == "fsync":  # only a power cut could tell its two sides apart
            yield
            return
        moment(f"before {operation} {subject}")
        yield
        moment(f"after {operation} {subject}")

    _intercept(around)


def fill_disk(at: int, refusals: int) -> None:
    """No space for a write, counted from 0, or for the next few. Then there is room again."""
    # Watchdog holds back a file's move out of an inbox for half a second, and a service that is
    # stopping waits for that. A sweep stops the service once for each write.
    InotifyMoveEventGrouper.delay = 0
    writes = count()

    @contextmanager
    def around(operation: str, subject: object) -> Iterator[None]:
        if operation in _TAKE_SPACE and at <= next(writes) < at + refusals:
            _say(f"no space to {operation} {subject}")
            if operation == "commit":
                raise sqlite3.OperationalError("database or disk is full")
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        yield

    _intercept(around)


def pause_among_workers(batch_size: int) -> None:
    """Has any file treated as a large one, and stops until SIGCONT when part of it is stored."""
    from gateway import columnar
    from gateway.columnar import sorter
    from gateway.processor.reads.results import Results

    pool.SHARED_FROM = columnar.LARGE_FROM = 0
    sorter.BLOCK_ROWS = sorter.BATCH_ROWS = batch_size
    os.cpu_count = lambda: 2
    save, batches = Results.save, count(1)

    def save_or_pause(results, batch):
        if next(batches) == 3:
            _say("paused")
            os.kill(os.getpid(), signal.SIGSTOP)
        return save(results, batch)

    Results.save = save_or_pause


def lose_events() -> None:
    """As on NFS, the watcher runs and hears of nothing."""
    EventEmitter.queue_event = lambda *_: None


def crash_on(file_name: str) -> None:
    """The reads' handler raises, after it has done all its work on that file."""
    flow = intake.FLOWS["UMR"]

    def process(context):
        tally = flow.process(context)
        if str(context.name) == file_name:
            raise ZeroDivisionError
        return tally

    intake.FLOWS["UMR"] = replace(flow, process=process)


def _say(description: str) -> None:
    os.write(2, f"fault: {description}\n".encode(errors="replace"))


def _intercept(around: Callable[[str, object], AbstractContextManager[None]]) -> None:
    """Runs everything that changes the disk inside `around(operation, subject)`."""

    def wrapped(operation, real, counts=lambda subject: True):
        def call(subject, *args, **options):
            if not counts(subject):
                return real(subject, *args, **options)
            with around(operation, subject):
                return real(subject, *args, **options)

        return call

    for operation in ("rename", "replace", "link", "rmdir", "mkdir"):
        setattr(os, operation, wrapped(operation, getattr(os, operation)))
    os.unlink = wrapped("unlink", os.unlink, os.path.lexists)
    os.fsync = wrapped("fsync", os.fsync, lambda file: stat.S_ISREG(os.fstat(file).st_mode))

    def do_commit(_, connection):
        with around("commit", "gateway.db"):
            connection.commit()

    DefaultDialect.do_commit = do_commit

    class Written(io.FileIO):
        def write(self, data):
            with around("write", self.name):
                return super().write(data)

    real_open = io.open

    def open_file(file, mode="r", *args, **options):
        if mode not in ("wb", "xb", "w+b"):
            return real_open(file, mode, *args, **options)
        with around("create", file):
            raw = Written(file, mode, opener=options.get("opener"))
        return io.BufferedRandom(raw) if "+" in mode else io.BufferedWriter(raw)

    io.open = open_file  # which pathlib and tempfile call
