import random

import pytest

from gateway.processor.reads import large_file
from tests.support.files import (
    batch,
    calorific_values,
    day,
    name,
    nth_mprn,
    point,
    table,
    u01,
    uklink,
)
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


def daily_story(seed):
    """Class 3 batches, with days that are missed or odd."""
    pick = random.Random(seed)
    points, lines = [], []
    for mprn in map(nth_mprn, range(40)):
        old = index = pick.choice([1000, 99_950])
        points.append(point(mprn, read_date="2026-02-10", reading=old, soq=300, **{"class": 3}))
        reads = []
        for n in range(1, 15):
            index += sometimes(pick, 9, 0, 50, 400, -1)
            if sometimes(pick, True, False):
                odd = {
                    "reason": sometimes(pick, "N", "R", "C"),
                    "flag": sometimes(pick, False, True),
                }
                turns, old = index // 10**5 - old // 10**5, index
                when = day("2026-02-10", n)
                reads.append(u01(when, f"{index % 10**5:05}", mprn=mprn, clock=turns or "", **odd))
        lines += batch(*reads)
    return points, lines


@pytest.mark.parametrize(
    ("seed", "profile"), [(0, "nexus-2015"), (1, "nexus-2015"), (2, "market-2024")]
)
@pytest.mark.parametrize("file_type", ["UMR", "UBR"])
def test_the_columnar_path_changes_no_verdict_and_no_row(
    tmp_path, monkeypatch, seed, profile, file_type
):
    points, reads = (story if file_type == "UMR" else daily_story)(seed)
    simple_reads, routine, outcomes = large_file.simple_reads, [], []

    def counted(*args):
        found = simple_reads(*args)
        routine.extend(found["line"])
        return found

    monkeypatch.setattr(large_file, "simple_reads", counted)
    for at, large_from in enumerate((0, 10**9)):
        monkeypatch.setattr("gateway.columnar.LARGE_FROM", large_from)
        home = make_home(tmp_path / str(at))
        home.configure(f'[parameters]\nrefuse_file_over_percent = 100\nprofile = "{profile}"')
        home.load("supply-points", table(*points))
        home.load("calorific-values", calorific_values("2026-01-20", "2026-02-10", "38.7"))
        answer = home.send(name(file_type), uklink(file_type, *reads), now=NOW)
        outcomes.append(
            (answer, home.query("SELECT * FROM reads"), home.query("SELECT * FROM findings"))
        )
    assert len(routine) > 25
    assert outcomes[0] == outcomes[1]
