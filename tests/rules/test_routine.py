import random

import pytest

from gateway.processor import read_batch
from tests.support.files import calorific_values, day, name, nth_mprn, point, table, u01, umr
from tests.support.home import make_home

NOW = "2026-03-01T12:00"


def sometimes(pick, usual, *unusual):
    return pick.choice(unusual) if pick.random() < 0.07 else usual


def story(seed):
    """Supply points, and reads that are mostly routine and otherwise odd in any one way."""
    pick = random.Random(seed)
    points, reads = [], []
    for mprn in map(nth_mprn, range(150)):
        start, old = day("2026-01-01", pick.randrange(30)), pick.choice([1000, 99_900])
        converter = {"converter_serial": "C1", "converter_dials": 6, "converter_reading": 5}
        points.append(
            point(
                mprn,
                read_date=start,
                reading=old,
                shipper=sometimes(pick, "ABC", "DEF"),
                units=sometimes(pick, "metric", "imperial"),
                multiplication_factor=pick.choice(["1", "0.29"]),
                **sometimes(
                    pick, {}, converter, {"class": 3, "soq": 300}, {"read_frequency": "monthly"}
                ),
            )
        )
        for when in {day("2026-02-03", pick.choice([0, 1, 2, 5, 26, 26, 27])) for _ in range(2)}:
            turns, new = divmod(
                old + (when - start).days * sometimes(pick, 9, 0, 1, 30, 90, -1), 10**5
            )
            reads.append(
                u01(
                    when,
                    sometimes(pick, f"{new:05}", f"{new}", f"1{new:05}"),
                    mprn=mprn,
                    serial=sometimes(pick, "G4A001", "g4a-001", "OTHER"),
                    source=sometimes(pick, "M", "Q", "R"),
                    reason=sometimes(pick, "N", "R", "O", "C"),
                    clock=sometimes(pick, turns or "", "", 1),
                    flag=sometimes(pick, False, True),
                    corrected=sometimes(pick, "", "000300"),
                )
            )
    return points, sorted(reads)


@pytest.mark.parametrize("seed", range(3))
def test_sifting_changes_no_verdict_and_no_row(tmp_path, monkeypatch, seed):
    points, reads = story(seed)
    sift, routine, outcomes = read_batch.sift, [], []

    def counted(*args):
        found = sift(*args)
        routine.extend(found[0])
        return found

    for at, sifter in enumerate((counted, lambda rows, *_: ([], rows))):
        monkeypatch.setattr(read_batch, "sift", sifter)
        home = make_home(tmp_path / str(at))
        home.configure("[parameters]\nrefuse_file_over_percent = 100")
        home.load("supply-points", table(*points))
        home.load("calorific-values", calorific_values("2026-01-20", "2026-02-10", "38.7"))
        answer = home.send(name("UMR"), umr(*reads), now=NOW)
        outcomes.append(
            (answer, home.query("SELECT * FROM reads"), home.query("SELECT * FROM findings"))
        )
    assert len(routine) > 25
    assert outcomes[0] == outcomes[1]
