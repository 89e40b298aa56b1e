import random

import pytest

from gateway.columnar import sorter
from gateway.processor.reads import large_file
from gateway.store.engine import pool
from tests.support.files import day, name, nth_mprn, point, table, u01, umr
from tests.support.home import make_home
from tests.support.responses import totals

POINTS = [nth_mprn(n) for n in range(12)]


@pytest.mark.slow
def test_workers_give_the_verdicts_and_the_store_that_one_process_gives(tmp_path, monkeypatch):
    # Each read depends on the one before, and the first point has more than a batch holds.
    sent = [
        u01(day("2026-01-08", n), f"{1070 + 9 * n:05}", mprn=mprn, reason="C")
        for at, mprn in enumerate(POINTS)
        for n in range(20 if at == 0 else at % 4)
    ]
    sent += sent[::5]  # duplicates, which only a validator that has seen the first can reject
    random.Random(1).shuffle(sent)
    results = []
    for shared in (False, True):
        if shared:
            monkeypatch.setattr("gateway.columnar.LARGE_FROM", 0)
            monkeypatch.setattr(pool, "SHARED_FROM", 0)
            monkeypatch.setattr(large_file, "BATCH_SIZE", 4)
            monkeypatch.setattr(sorter, "BLOCK_ROWS", 3)
            monkeypatch.setattr(sorter, "BATCH_ROWS", 9)
        home = make_home(tmp_path / str(shared))
        home.load("supply-points", table(*map(point, POINTS)))
        answer = home.send(name("UMR"), umr(*sent))
        results.append((answer, [home.enquire(mprn) for mprn in POINTS]))
    assert totals(results[0][0]) == (46, 38, 8)
    assert results[1] == results[0]
