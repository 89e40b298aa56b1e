import random

import polars as pl
import pytest

from gateway.columnar import sorter


@pytest.mark.parametrize("keys", [1, 7, 5000])
def test_rows_come_back_in_order_and_a_few_at_a_time(tmp_path, monkeypatch, keys):
    for name, rows in (("RUN_ROWS", 200), ("BLOCK_ROWS", 10), ("BATCH_ROWS", 20)):
        monkeypatch.setattr(sorter, name, rows)
    chance = random.Random(keys)
    rows = [
        {"key": chance.randrange(keys), "line": line, "rare": "x" if line == 333 else None}
        for line in range(900)
    ]
    frame = pl.DataFrame(rows, infer_schema_length=None)
    with sorter.FrameSorter(tmp_path, by=["key", "line"]) as sorting:
        for part in frame.iter_slices(70):
            sorting.add(part)
        batches = list(sorting.batches())
        assert list(tmp_path.iterdir()) == []
    assert pl.concat(batches).equals(frame.sort("key", "line"))
    assert max(map(len, batches)) <= 30


def test_no_rows_give_no_batch(tmp_path):
    with sorter.FrameSorter(tmp_path, by=["key"]) as sorting:
        sorting.add(pl.DataFrame(schema={"key": pl.Int64}))
        assert list(sorting.batches()) == []
