"""No partner's files hold up another partner's, however many or troublesome they are."""

import errno
import os
import signal
import sqlite3
import subprocess
import sys

import pytest

from gateway.processor import intake
from gateway.service import turns
from gateway.store.engine.outages import is_outage
from gateway.transport.tries import Tries
from tests.support.files import name, umr
from tests.support.service import arguments, serving

KILLED_BY_ABC = """
import os, signal, sys
from gateway.cli.app import run
from gateway.processor import intake

real = intake.FLOWS["UMR"].process
die = lambda: os.kill(os.getpid(), signal.SIGKILL)
intake.FLOWS["UMR"] = intake.Flow(lambda c: die() if c.partner == "ABC" else real(c), "URS")
run(sys.argv[1:])
"""


def drop(home, partner, generation, created="2026-02-01"):
    text = umr(generation=generation, sender=partner, created=created)
    home.drop(partner, name("UMR", generation, partner), text)


def taken(home, status=0):
    """Runs once, and returns each file as its partner and generation, such as ABC1."""
    files = home.json("run", "--once", status=status)["files"]
    return [f"{file['name'][:3]}{int(file['name'][8:14])}" for file in files]


def during_each_file(monkeypatch, act):
    def process(context):
        act(context)
        return real(context)

    real = intake.FLOWS["UMR"].process
    monkeypatch.setitem(intake.FLOWS, "UMR", intake.Flow(process, "URS"))


def test_a_backlog_takes_turns_and_each_round_goes_by_the_headers(home):
    for generation in (1, 2, 3, 4):
        drop(home, "DEF", generation, "2026-01-30")
    drop(home, "ABC", 2)
    drop(home, "ABC", 1)
    assert taken(home) == ["DEF1", "ABC1", "DEF2", "ABC2", "DEF3", "DEF4"]


def test_a_file_that_lands_during_a_backlog_is_next(home, monkeypatch):
    def def_sends(context):
        if context.partner == "ABC" and context.name.generation in (1, 2):
            drop(home, "DEF", context.name.generation)

    monkeypatch.setattr(turns, "_WORK_PER_SCAN", 0)
    during_each_file(monkeypatch, def_sends)
    for generation in (1, 2, 3):
        drop(home, "ABC", generation, "2026-01-30")
    assert taken(home) == ["ABC1", "DEF1", "ABC2", "DEF2", "ABC3"]


def test_an_endless_stream_starves_no_one_and_the_pass_ends(home, monkeypatch):
    def abc_sends_another(context):
        if context.partner == "ABC":
            drop(home, "ABC", context.name.generation + 1, "2026-01-30")

    during_each_file(monkeypatch, abc_sends_another)
    drop(home, "ABC", 1, "2026-01-30")
    drop(home, "DEF", 1)
    drop(home, "DEF", 2)
    assert taken(home) == ["ABC1", "DEF1", "ABC2", "DEF2"]


@pytest.mark.slow
def test_a_file_that_kills_the_process_goes_behind_the_others_and_is_still_tried(home):
    def run_until_killed():
        command = [sys.executable, "-c", KILLED_BY_ABC, *arguments(home, "run", "--once")]
        assert subprocess.run(command, capture_output=True).returncode == -signal.SIGKILL

    drop(home, "ABC", 1, "2026-01-30")
    drop(home, "ABC", 2, "2026-01-30")
    drop(home, "DEF", 1)
    drop(home, "DEF", 2)
    for _ in range(4):
        run_until_killed()
    assert (len(home.outbox("DEF")), home.outbox("ABC")) == (2, {})
    (line,) = home.json("status", status=1)["attention"]
    assert line.startswith(f"ABC {name('UMR')} is stuck: it has been tried 4 times")

    (tally,) = (home.path / "spool/staging/tries").iterdir()
    tally.write_bytes(b"." * 20)  # an hour's pause
    drop(home, "DEF", 3)
    with serving(home) as service:
        service.until_logged("file.accepted", partner="DEF")
        service.until(lambda: home.query("select name from job_runs"))
        assert service.stop() == 0
    assert home.outbox("ABC") == {}
    assert taken(home) == ["ABC1", "ABC2"]
    assert not tally.exists()


@pytest.mark.parametrize(
    ("count", "waited", "is_pausing"),
    [(2, 0, False), (3, 5, True), (3, 11, False), (5, 30, True), (99, 3601, False)],
)
def test_the_pause_between_tries_doubles_up_to_an_hour(tmp_path, count, waited, is_pausing):
    tries = Tries(tmp_path / "tally")
    for _ in range(count):
        tries.add()
    os.utime(tries.path, (0, tries.path.stat().st_mtime - waited))
    assert tries.is_pausing is is_pausing


def test_a_database_error_of_one_file_fails_it_at_the_third_try(home, monkeypatch):
    def too_wide_for_the_store(context):
        if context.name.generation == 1:
            context.connection.exec_driver_sql("SELECT " + ", ".join("1" * 40_000))

    during_each_file(monkeypatch, too_wide_for_the_store)
    drop(home, "ABC", 1)
    drop(home, "ABC", 2)
    assert [taken(home, status=1) for _ in range(3)] == [[], [], ["ABC1", "ABC2"]]
    (line,) = home.json("status", status=1)["attention"]
    assert line.startswith(f"ABC {name('UMR')} failed: the store gave an error for this file")


def busy_store():
    error = sqlite3.OperationalError("database is locked")
    error.sqlite_errorname = "SQLITE_BUSY"
    return error


@pytest.mark.parametrize("error", [busy_store(), OSError(errno.ENOSPC, "No space left on device")])
def test_an_outage_is_not_counted_against_a_file(home, monkeypatch, error):
    def fail(context):
        raise error

    if home.url and isinstance(error, sqlite3.Error):
        pytest.skip("the error is SQLite's")
    drop(home, "ABC", 1)
    with monkeypatch.context() as patch:
        during_each_file(patch, fail)
        assert [taken(home, status=1) for _ in range(4)] == [[]] * 4
    assert home.json("status")["attention"] == []
    assert taken(home) == ["ABC1"]


@pytest.mark.parametrize(
    ("sqlstate", "expected"),
    [(None, True), ("57P01", True), ("40P01", True), ("54000", False), ("57014", False)],
)
def test_which_of_postgresqls_errors_are_outages(sqlstate, expected):
    error = Exception()
    error.sqlstate = sqlstate
    assert is_outage(error) is expected
