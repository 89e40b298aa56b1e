import signal
from collections import Counter
from itertools import count

import pytest

from benchmarks.outcome import collect, differences, facts, leftovers
from tests.resilience.cases import CASES, SWEPT, arrivals, copy, prepare
from tests.resilience.launcher import struck


@pytest.mark.parametrize("case", SWEPT)
def test_a_kill_at_any_moment_loses_and_repeats_nothing(launcher, home, tmp_path, case):
    prepare(home, case)
    collect(home.path)
    undisturbed = copy(home, tmp_path / "undisturbed")
    undisturbed.run()
    assert arrivals(undisturbed)[-1][1] == CASES[case][2]
    assert leftovers(undisturbed.path) == []
    expected = facts(undisturbed.path)

    def restart(killed, collected):
        run = launcher.run_once(killed)
        assert run.process.poll() == 0, f"killed {moments[-1]}:\n{run.log.read_text()}"
        assert differences(facts(killed.path) + collected, expected) == [], f"killed {moments[-1]}"

    moments = []
    for at in count():
        killed = copy(home, tmp_path / "killed")
        run = launcher.run_once(killed, ("kill", at))
        if not struck(run):
            break
        moments += struck(run)
        assert run.process.poll() == -signal.SIGKILL
        if killed.outbox():  # the partner may or may not take it before the restart
            emptied = copy(killed, tmp_path / "emptied")
            restart(emptied, collect(emptied.path))
        restart(killed, Counter())

    assert run.process.poll() == 0
    operations = {moment.split()[1] for moment in moments}
    assert operations >= {"create", "write", "mkdir", "rename", "commit", "rmdir"}
