from hypothesis import given, settings
from hypothesis import strategies as st

from gateway.processor.sorter import Sorter, SpillFile


@settings(derandomize=True, deadline=None, database=None)
@given(
    chunks=st.lists(st.lists(st.integers(0, 30), max_size=20), max_size=12),
    run_size=st.integers(1, 40),
    block_size=st.integers(1, 7),
    size=st.integers(1, 9),
)
def test_rows_come_back_in_order_however_they_spill(
    tmp_path_factory, chunks, run_size, block_size, size
):
    everything = []
    with SpillFile(tmp_path_factory.getbasetemp()) as spill_file:
        sorter = Sorter(spill_file, run_size=run_size, block_size=block_size)
        for chunk in chunks:
            rows = [(key, len(everything) + at, None) for at, key in enumerate(chunk)]
            everything += rows
            sorter.add(rows)
        batches = list(sorter.batches(size))
    assert [row for batch in batches for row in batch] == sorted(everything)
    assert all(len(batch) == size for batch in batches[:-1])
