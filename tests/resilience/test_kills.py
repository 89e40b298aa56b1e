import pytest

from benchmarks.outcome import collect, facts, leftovers
from tests.resilience.cases import CASES, arrivals, copy, prepare
from tests.resilience.kills import assert_every_kill_recovers


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_a_kill_at_any_moment_loses_and_repeats_nothing(launcher, home, tmp_path, case):
    prepare(home, case)
    collect(home.path)
    undisturbed = copy(home, tmp_path / "undisturbed")
    undisturbed.run()
    assert arrivals(undisturbed)[-1][1] == CASES[case][2]
    assert leftovers(undisturbed.path) == []
    assert_every_kill_recovers(launcher, home, facts(undisturbed.path), tmp_path)
