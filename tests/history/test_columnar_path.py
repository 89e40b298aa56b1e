"""The state machine's stories give the same files and rows by column as by row."""

from random import Random

import pytest

from tests.history.model import steps
from tests.history.model.centre import MPRNS
from tests.history.model.facts import some_fact


def outcome(centre, seed):
    chance = Random(seed)
    mprns = chance.sample(MPRNS, 3)
    with steps.telling_the_story(centre):
        for _ in range(16):
            for _ in range(chance.randint(2, 6)):
                steps.give(centre, some_fact(centre, mprns, chance))
            steps.pass_days(centre, chance.choice([2, 3, 5, 5]))
        steps.pass_to_next_invoice(centre)
    return centre.home.stored()


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_a_story_gives_the_same_by_column(opened_centre, tmp_path, monkeypatch, seed):
    by_row = outcome(opened_centre.copy(tmp_path / "by row" / "home"), seed)
    monkeypatch.setattr("gateway.columnar.LARGE_FROM", 0)
    by_column = outcome(opened_centre.copy(tmp_path / "by column" / "home"), seed)
    assert len(by_row["reads"]) > 100
    assert by_column == by_row
