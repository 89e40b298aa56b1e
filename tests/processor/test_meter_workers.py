"""A large file of meter work is shared with worker processes, and must come out the same."""

import os

import pytest

from gateway.processor.flows import meter_transactions
from gateway.store.engine import pool
from tests.golden.test_golden import CASES, play_case
from tests.support.files import (
    SERIAL,
    meter,
    name,
    nth_mprn,
    point,
    readg,
    rgma,
    table,
    transaction,
)
from tests.support.home import make_home

POINTS = [nth_mprn(n) for n in range(9)]
CHANGED = ("meters", "reads", "superseded_meters", "superseded_reads", "findings", "stale")


def use_workers(monkeypatch):
    monkeypatch.setattr(pool, "SHARED_FROM", 0)
    monkeypatch.setattr(os, "cpu_count", lambda: 2)


def exchange(mprn, old=SERIAL, new="N1", when="2026-01-20", reading="01170", **details):
    removed = meter("REMVE", old, readg(when, reading))
    fitted = meter("INSTL", new, readg(when, "00000"), **details)
    return transaction("EXCHG", removed, fitted, mprn=mprn)


def awkward_job():
    """Each transaction with its outcome. Most depend on an earlier one, near or far."""
    second = {"old": "N1", "new": "N2", "when": "2026-01-25", "reading": "00045"}
    return [
        (exchange(POINTS[0]), "ACCPT"),
        (exchange(POINTS[0], **second), "ACCPT"),
        (exchange(POINTS[1], old="WRONG"), "REJCT"),
        (exchange(POINTS[2], dials=0), "REJCT"),
        (exchange(POINTS[3], factor="many"), "REJCT"),
        (exchange(nth_mprn(99)), "REJCT"),
        *((exchange(mprn), "ACCPT") for mprn in reversed(POINTS[1:])),
        (exchange(POINTS[0]), "REJCT"),
        *((exchange(mprn, **second), "ACCPT") for mprn in POINTS[1:]),
        (exchange(POINTS[1], **second), "REJCT"),
    ]


@pytest.mark.slow
@pytest.mark.parametrize("flags", [7, 10_007])
def test_workers_give_the_answers_and_rows_that_one_process_gives(
    home, tmp_path, monkeypatch, flags
):
    monkeypatch.setattr(meter_transactions, "BATCH_SIZE", 3)
    monkeypatch.setattr(meter_transactions._NamedPoints, "_FLAGS", flags)
    sent, expected = zip(*awkward_job(), strict=True)

    def outcome(home):
        home.load("supply-points", table(*map(point, POINTS)))
        answer = home.send(name("JOB"), rgma("JOB", *sent))
        verdicts = [line.split('"')[3] for line in answer.splitlines() if "TROUT" in line]
        assert verdicts == list(expected)
        rows = home.dump()
        return home.outbox(), {name: sorted(rows[name], key=repr) for name in CHANGED}

    alone = outcome(make_home(tmp_path / "alone"))
    use_workers(monkeypatch)
    assert outcome(home) == alone


GOLDEN = ("connections", "corrected-details", "estimates", "test-files")


@pytest.mark.slow
@pytest.mark.parametrize("case", GOLDEN)
def test_golden_case_with_workers(case, home, monkeypatch):
    monkeypatch.delenv("UPDATE_GOLDEN", raising=False)
    monkeypatch.setattr(meter_transactions, "workers_for", lambda _: 1)
    play_case(next(folder for folder in CASES if folder.name == case), home)
