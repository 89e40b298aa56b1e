"""Kills a command at each moment that it changes the disk, one moment to a copy of the home."""

import signal
from collections import Counter
from itertools import count

from benchmarks.outcome import collect, differences, facts
from tests.resilience.cases import copy
from tests.resilience.launcher import struck


def killed_homes(launcher, home, tmp_path, command, *args):
    """Yields the moment, the home as the kill left it, and what partners have collected since."""
    moments = []
    for at in count():
        killed = copy(home, tmp_path / "killed")
        with launcher.start(killed, *args, command=command, fault=("kill", at)) as run:
            run.wait()
        if not struck(run):
            break
        moments += struck(run)
        assert run.process.poll() == -signal.SIGKILL
        # A partner may or may not take its files before the restart.
        if any(killed.path.glob("spool/partners/*/outbox/*")):
            emptied = copy(killed, tmp_path / "emptied")
            yield moments[-1], emptied, collect(emptied.path)
        yield moments[-1], killed, Counter()

    assert run.process.poll() == 0
    operations = {moment.split()[1] for moment in moments}
    assert operations >= {"create", "write", "mkdir", "rename", "commit"}
    assert "rmdir" in operations or command != "run"  # only `run` claims a file in a folder


def assert_every_kill_recovers(launcher, home, expected, tmp_path):
    """However `run` is killed, the next run leaves the expected facts."""
    for moment, killed, collected in killed_homes(launcher, home, tmp_path, "run", "--once"):
        run = launcher.run_once(killed)
        assert run.process.poll() == 0, f"killed {moment}:\n{run.log.read_text()}"
        assert differences(facts(killed.path) + collected, expected) == [], f"killed {moment}"
