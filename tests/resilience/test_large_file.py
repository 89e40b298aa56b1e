"""A file that is shared among workers, disturbed when some of its batches have been stored."""

import os
import signal
import sys
import time
from pathlib import Path

import pytest

from benchmarks.outcome import differences, facts
from tests.resilience.cases import arrivals, copy
from tests.resilience.launcher import family
from tests.support.files import name, nth_mprn, point, table, u01, umr
from tests.support.responses import totals
from tests.support.service import set_timers

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="finds processes in /proc")

POINTS = [nth_mprn(n) for n in range(60)]
PAUSE = "pause_among_workers", 5


@pytest.fixture
def expected(home, tmp_path):
    """Leaves the file in the home's inbox, and gives what an undisturbed run makes of it."""
    set_timers(home, rescan=0.05)
    home.load("supply-points", table(*map(point, POINTS)))
    # Every other read lacks its leading zero, which leaves it to the worker.
    reads = (u01("2026-01-31", "01250"[at % 2 :], mprn=m) for at, m in enumerate(POINTS))
    home.drop("ABC", name("UMR"), umr(*reads))
    undisturbed = copy(home, tmp_path / "undisturbed")
    undisturbed.run()
    assert [totals(text) for text in undisturbed.outbox().values()] == [(60, 60, 0)]
    return facts(undisturbed.path)


def workers(service):
    return [pid for pid, command in family(service).items() if "spawn_main" in command]


def paused(service):
    stat = Path(f"/proc/{service.process.pid}/stat")
    service.until(lambda: stat.read_text().rpartition(")")[2].split()[0] == "T")
    assert len(workers(service)) == 1


def strays(service):
    """The processes that outlive the service, given time to notice that it has gone."""
    deadline = time.monotonic() + 30
    while (left := family(service)) and time.monotonic() < deadline:
        time.sleep(0.02)
    for pid in left:
        os.kill(pid, signal.SIGKILL)
    return left


@pytest.mark.slow
def test_a_killed_worker_only_delays_the_answer(launcher, home, expected):
    with launcher.start(home, fault=PAUSE) as service:
        paused(service)
        os.kill(workers(service)[0], signal.SIGKILL)
        service.send(signal.SIGCONT)
        service.until_logged("file.published")
        assert "worker" in service.events("file.held_up")[0]["error"]
        assert workers(service) == []
        assert service.stop() == 0
    assert strays(service) == {}
    assert differences(facts(home.path), expected) == []


@pytest.mark.parametrize(
    ("number", "status"),
    [(signal.SIGKILL, -signal.SIGKILL), (signal.SIGTERM, 0)],
    ids=["KILL", "TERM"],
)
@pytest.mark.slow
def test_a_service_ended_mid_file_leaves_no_process_and_answers_after_a_restart(
    launcher, home, expected, number, status
):
    with launcher.start(home, fault=PAUSE) as service:
        paused(service)
        service.send(number)
        assert service.stop(signal.SIGCONT) == status
    assert strays(service) == {}
    assert (arrivals(home), home.outbox()) == ([], {})
    home.run()
    assert differences(facts(home.path), expected) == []
