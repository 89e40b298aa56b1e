"""The same accepted facts, in any order between two runs of the jobs, give the same results."""

import shutil
from collections import Counter
from random import Random

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from tests.history.model import steps
from tests.history.model.centre import MPRNS
from tests.history.model.facts import STATEMENTS, some_fact
from tests.history.model.invariants import billed
from tests.support.responses import ACCEPTED


def with_a_history(centre, mprns, chance):
    """Takes the centre to 5 November, two days before its first invoice."""
    for _ in range(5):
        for _ in range(2):
            centre.give(some_fact(centre, mprns, chance, STATEMENTS))
        for name in centre.jobs_after(5):
            centre.job(name)
    return centre


def accepted_facts(centre, mprns, chance, how_many):
    """Gives facts to the centre. Returns those that changed it, with their verdicts."""
    found = []
    while len(found) < how_many:
        fact = some_fact(centre, mprns, chance, STATEMENTS)
        if ACCEPTED in (verdicts := centre.give(fact)):
            found.append((fact, [verdict == ACCEPTED for verdict in verdicts]))
    return found


def reordered(facts, chance):
    """Any order in which a fact still follows each earlier one that sets the same thing."""
    waiting, order = list(facts), []
    while waiting:
        free = [
            at
            for at, (fact, _) in enumerate(waiting)
            if not any(fact.sets & earlier.sets for earlier, _ in waiting[:at])
        ]
        order.append(waiting.pop(chance.choice(free)))
    return order


def accepts_the_same(centre, facts):
    """A fact that is wholly rejected is sent again after the others, as its sender would."""
    while facts:
        rejected = []
        for fact, expected in facts:
            found = [verdict == ACCEPTED for verdict in centre.give(fact)]
            if any(found) and found != expected:
                return False
            if not any(found) or any(fact.sets & earlier.sets for earlier, _ in rejected):
                rejected.append((fact, expected))
        if len(rejected) == len(facts):
            return False
        facts = rejected
    return True


def results(centre):
    """Energies, ratchets and each shipper's bill, once the jobs have run."""
    for name in centre.jobs_after(2):
        centre.job(name)
    pounds, _ = billed(centre.notices)
    assert pounds
    points = centre.points.values()
    return {
        "energy": {read.key: read.energy for point in points for read in point.reads},
        "ratchets": [r._replace(file_id=0, line=0) for point in points for r in point.ratchets],
        "pounds": dict(pounds),
    }


def compare_orders(opened_centre, tmp_path, *, histories, orders):
    """Returns how many other orders were compared with the first, and how many could not be."""
    counts = Counter()

    @settings(
        max_examples=histories,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],  # an example takes too long to shrink
        suppress_health_check=list(HealthCheck),
    )
    @given(st.integers(0, 2**32))
    def check(seed):
        chance, folder = Random(seed), tmp_path / str(seed)
        shutil.rmtree(folder, ignore_errors=True)
        mprns = chance.sample(MPRNS, 1)
        start = with_a_history(opened_centre.copy(folder / "start"), mprns, chance)
        first = start.copy(folder / "first")
        facts = accepted_facts(first, mprns, chance, 6)
        expected = results(first)
        for number in range(orders):
            other, order = start.copy(folder / str(number)), reordered(facts, chance)
            if order != facts and accepts_the_same(other, order):
                with steps.telling_the_story(first), steps.telling_the_story(other):
                    assert results(other) == expected
                counts["compared"] += 1
            else:
                counts["not comparable"] += 1
        shutil.rmtree(folder)

    check()
    print(dict(counts))
    return counts


@pytest.mark.slow
def test_facts_in_another_order_give_the_same_energy_ratchets_and_bill(opened_centre, tmp_path):
    assert compare_orders(opened_centre, tmp_path, histories=8, orders=3)["compared"] >= 14
