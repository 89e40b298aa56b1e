"""Any mix of facts and jobs leaves a register whose energies, notices and invoices are right.

The invariants are in `model/invariants.py` and `model/notices.py`. A failure prints the story:
each file, command and job, with its verdicts.
"""

import shutil
from collections import Counter
from random import Random

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from tests.history.model import steps
from tests.history.model.centre import MPRNS
from tests.history.model.facts import some_fact

SEEDS = st.integers(0, 2**32)
# A long run must accept each of these,
FACTS = [
    *(f"Class {number} read" for number in (1, 2, 3, 4)),
    *("check read", "replacement", "run of replacements", "adjustment", "late CVs"),
    *("exchange", "removal", "installation", "factor update", "reading update"),
    *("transfer", "transfer read", "agreed read", "class change", "AQ correction", "withdrawal"),
    *("correct read", "correct meter-work", "correct redate-work", "correct undo-work"),
    *(f"correct withdraw-{what}" for what in ("read", "adjustment", "transfer")),
]
# and bring about each of these.
OUTCOMES = [
    *("rejected", "transfer estimate", "rollover", "unusable converter", "converter's share"),
    *("M03", "U03", "U04", "U06", "GW4", "T04", "GWR", "K88", "K92", "invoice from scratch"),
]


class Market(RuleBasedStateMachine):
    """Each step is a few facts and then some days, since Hypothesis may switch a rule off."""

    def __init__(self, centre, counts):
        super().__init__()
        self.centre, self.counts, self.has_failed = centre, counts, False

    @initialize(seed=SEEDS)
    def choose_points(self, seed):
        """Facts about a few points collide more than facts about all."""
        self.mprns = Random(seed).sample(MPRNS, 2)

    @rule(seed=SEEDS)
    def facts_come_and_days_pass(self, seed):
        chance = Random(f"{seed} {self.centre.today} {self.mprns}")
        with steps.telling_the_story(self.centre):
            self.has_failed = True
            for _ in range(chance.randint(2, 6)):
                steps.give(self.centre, some_fact(self.centre, self.mprns, chance))
            steps.pass_days(self.centre, chance.choice([1, 2, 3, 5, 5, 5]))
            self.has_failed = False

    def teardown(self):
        if not self.has_failed:
            with steps.telling_the_story(self.centre):
                steps.pass_to_next_invoice(self.centre)
            self.counts += self.centre.accepted + steps.derived_counts(self.centre)
            shutil.rmtree(self.centre.home.path)


def run_markets(opened_centre, tmp_path, *, markets, rounds):
    """Returns how many of each kind of fact were accepted, and of each derived value made."""
    counts, paths = Counter(), (tmp_path / str(n) / "home" for n in range(10**6))
    run_state_machine_as_test(
        lambda: Market(opened_centre.copy(next(paths)), counts),
        settings=settings(
            max_examples=markets,
            stateful_step_count=rounds,
            derandomize=True,
            database=None,
            deadline=None,
            phases=[Phase.generate],  # a step takes too long to shrink
            suppress_health_check=list(HealthCheck),
        ),
    )
    print(dict(counts))
    return counts


def test_a_short_history_keeps_every_invariant(opened_centre, tmp_path):
    counts = run_markets(opened_centre, tmp_path, markets=1, rounds=8)
    assert sum(counts[kind] for kind in FACTS) >= 15
    assert sum(counts[kind] > 0 for kind in FACTS) >= 8
    assert all(counts[kind] for kind in ("rejected", "M03", "K88", "invoice from scratch"))


@pytest.mark.slow
def test_many_long_histories_keep_every_invariant(opened_centre, tmp_path):
    counts = run_markets(opened_centre, tmp_path, markets=11, rounds=20)
    assert [kind for kind in FACTS + OUTCOMES if not counts[kind]] == []
    assert counts["rejected"] < sum(counts[kind] for kind in FACTS)
