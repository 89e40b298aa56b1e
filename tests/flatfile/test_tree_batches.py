import pytest

from gateway.flatfile import Record, tree_batches


@pytest.mark.parametrize(
    ("children", "sizes"),
    [([0] * 7, [3, 3, 1]), ([9_900] * 3, [1, 1, 1]), ([3_000, 3_000, 0, 0], [2, 2]), ([], [])],
)
def test_a_batch_is_bounded_by_its_trees_and_by_their_records(children, sizes):
    records = [Record("TRANS", 1, children=[Record("MKPRT", 2)] * count) for count in children]
    assert [len(batch) for batch in tree_batches(records, 3)] == sizes
