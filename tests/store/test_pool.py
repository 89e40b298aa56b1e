"""Real worker processes: their results, their errors, and how they end."""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from multiprocessing import active_children
from multiprocessing.connection import Connection as Pipe

import pytest

from gateway.store.database import Database, StoreError
from gateway.store.engine import pool


@contextmanager
def calling(connection, fails=False):
    """A task is a function, which is given the connection."""
    if fails:
        raise LookupError("not prepared")
    yield lambda task: task(connection)


def pid(_):
    return os.getpid()


def bad_query(connection):
    connection.exec_driver_sql("SELECT 1 FROM nowhere")


def die_in_mid_reply(_):
    def send(pipe, data):
        os.write(pipe.fileno(), bytes(data)[:6])
        os.kill(os.getpid(), signal.SIGKILL)

    Pipe._send = send


@pytest.fixture
def connection(tmp_path):
    database = Database(tmp_path / "store.db")
    with database.reading() as opened:
        yield opened
    database.close()


def test_small_work_is_done_here(connection):
    assert list(pool.shared(connection, calling, (), [pid] * 2, rows=2)) == [os.getpid()] * 2


@pytest.mark.slow
def test_workers_take_turns_and_few_tasks_are_in_flight(connection, monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    threads, tasks = threading.active_count(), iter([pid] * 6)
    results = pool.shared(connection, calling, (), tasks, rows=pool.SHARED_FROM)
    first = next(results)
    assert tasks.__length_hint__() == 3
    second, *rest = results
    assert len({first, second, os.getpid()}) == 3
    assert rest == [first, second] * 2
    assert (active_children(), threading.active_count()) == ([], threads)


@pytest.mark.slow
def test_errors_reach_the_caller(connection):
    with pool.pool(connection, calling, (True,), workers=1) as submit:
        assert repr(submit(pid).exception()) == "LookupError('not prepared')"
    with pool.pool(connection, calling, (), workers=1) as submit:
        error = submit(bad_query).exception()
        assert isinstance(error, StoreError)
        assert error.is_outage


@pytest.mark.slow
def test_a_worker_killed_in_mid_reply_fails_its_tasks(connection):
    with pool.pool(connection, calling, (), workers=1) as submit:
        futures = [submit(die_in_mid_reply), submit(bytes(1_000_000))]
        for future in futures:
            assert isinstance(future.exception(60), ChildProcessError)
        assert isinstance(submit(pid).exception(60), ChildProcessError)


@pytest.mark.slow
def test_stop_signals_are_ignored_even_at_the_start(connection):
    with pool.pool(connection, calling, (), workers=1) as submit:
        (worker,) = active_children()
        for _ in range(2):
            for stop in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
                os.kill(worker.pid, stop)
            assert submit(pid).result(60) == worker.pid


def kill_parent(_):
    os.kill(os.getppid(), signal.SIGKILL)
    time.sleep(100)


@pytest.mark.slow
def test_a_busy_worker_ends_quietly_with_its_killed_parent(tmp_path):
    script = """
import pathlib, sys
from tests.store.test_pool import Database, calling, kill_parent, pool
with Database(pathlib.Path(sys.argv[1])).reading() as connection:
    with pool.pool(connection, calling, (), workers=1) as submit:
        submit(kill_parent).result()
"""
    # This returns only when every process that has the standard error stream has ended.
    command = [sys.executable, "-c", script, tmp_path / "store.db"]
    ended = subprocess.run(command, capture_output=True, timeout=60, check=False)
    assert (ended.returncode, ended.stderr) == (-signal.SIGKILL, b"")
