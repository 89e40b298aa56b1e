import pytest

from gateway.flatfile import Form, count_records, outline, parse
from gateway.flatfile.parsing import tree
from tests.flatfile.samples import (
    A00,
    ASSET,
    HEADR,
    JOB,
    MKPRT,
    MTPNT,
    READG,
    REGST,
    TRANS,
    U01,
    UMR,
    faults_of,
    read_trees,
    small_batches,
)


@pytest.fixture(params=[(1, 1), (3, 2), (20_000, 500)], ids=str)
def _any_batch_size(request):
    with small_batches(*request.param):
        yield


pytestmark = pytest.mark.usefixtures("_any_batch_size")


def located(records):
    return [fault[:3] for fault in faults_of(records)]


def test_a_record_goes_to_the_innermost_open_parent(write, catalogue):
    lines = [HEADR, TRANS, MTPNT, MKPRT, ASSET, REGST, READG, REGST, MKPRT, ASSET, '"TRAIL"']
    (job,) = read_trees(write(lines), catalogue.files["JOB"])
    assert [r.parent_line for r in job.walk()] == [0, 2, 2, 2, 5, 6, 5, 5, 2]
    assert [asset.line for asset in job.all("ASSET")] == [5, 10]
    assert job.child("MKPRT").line == 4
    assert job.child("APPNT") is None
    assert not faults_of([job])


@pytest.mark.parametrize(
    ("lines", "fault", "cause"),
    [
        ([TRANS, MTPNT, '"ASSXT"', REGST, READG], ("CSV00010", 5, "ASSXT"), "not a record type"),
        ([TRANS, MTPNT, REGST, READG], ("FIL00012", 5, "REGST"), "cannot follow MTPNT"),
        ([TRANS, MTPNT, MTPNT], ("FIL00012", 5, "MTPNT"), "too many"),
        ([TRANS], ("FIL00012", 3, "MTPNT"), "missing"),
        ([TRANS, ASSET, MTPNT], ("FIL00012", 3, "MTPNT"), "missing or out of order"),
        ([TRANS, MTPNT, HEADR], ("FIL00012", 5, "HEADR"), "first line"),
        ([TRANS, MTPNT, '"TRAIL"'], ("FIL00012", 5, "TRAIL"), "last line"),
    ],
)
def test_a_structural_fault_stays_with_its_tree(write, catalogue, lines, fault, cause):
    path = write([TRANS, MTPNT, *lines, TRANS, MTPNT, '"TRAIL"'])
    before, broken, after = read_trees(path, catalogue.files["JOB"])
    assert not faults_of([before, after])
    assert located([broken]) == [fault]
    assert broken.faults[0].structural
    assert cause in broken.faults[0].cause


def test_a_record_missing_from_the_last_tree(write, catalogue):
    found = read_trees(write([HEADR, TRANS, '"TRAIL"']), catalogue.files["JOB"])
    assert located(found) == [("FIL00012", 2, "MTPNT")]


def test_a_fault_before_any_tree_is_a_record_of_its_own(write, catalogue):
    stray, sound = read_trees(write([HEADR, MTPNT, ASSET, TRANS, MTPNT]), catalogue.files["JOB"])
    assert (stray.type, located([stray])) == ("MTPNT", [("FIL00012", 2, "MTPNT")])
    assert not faults_of([sound])


def test_a_required_top_level_record(write, catalogue):
    found = read_trees(write([A00, '"Z99",0']), catalogue.files["ERR"])
    assert located(found) == [("FIL00012", 2, "E01")]


def test_every_foreign_record_is_reported(write, catalogue):
    path = write([A00, U01, '"U10",1', ",x", U01, '"Z99",4'])
    found = read_trees(path, catalogue.files["UMR"])
    assert located(found) == [("CSV00010", 3, "U10"), ("CSV00010", 4, "")]


def test_a_run_of_one_type_is_still_counted(write, catalogue):
    totals = '"GW1","X",0,0,0'
    found = read_trees(write([totals, totals]), catalogue.files["URS"])
    assert located(found) == [("FIL00012", 2, "GW1")]


def test_a_tree_has_a_limit(write, catalogue, monkeypatch):
    monkeypatch.setattr(tree, "MAX_TREE", 5)
    big, small = read_trees(
        write([TRANS, MTPNT, *[MKPRT] * 9, TRANS, MTPNT]), catalogue.files["JOB"]
    )
    assert len(list(big.walk())) == 5
    assert located([big, small]) == [("FIL00012", 1, "TRANS")]


def test_progress_rises_to_one(write, catalogue):
    seen = []
    list(parse(write(UMR), catalogue.files["UMR"], Form.DELIMITED, progress=seen.append))
    assert seen == sorted(seen)
    assert seen[-1] == 1


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        (UMR, ("uklink", "delimited", 1, 4, 2)),
        (["", *JOB, ",,,"], ("rgma", "delimited", 2, 9, 6)),
        (UMR[:-1], ("uklink", "delimited", 1, None, 2)),
        (["junk", *UMR[1:]], ("uklink", "delimited", None, 4, 3)),
        ([*UMR, U01], ("uklink", "delimited", 1, None, 4)),
        ([A00], ("uklink", "delimited", 1, None, 0)),
        (["A000000000101UMR20260201090500000001", "Z990000000000"], ("uklink", "fixed", 1, 2, 0)),
        (["HEADRONJOB", "TRAIL"], ("rgma", "fixed", 1, 2, 0)),
        (["A00;101;UMR", "Z99;0"], (None, "delimited", None, None, 2)),
        ([], (None, "delimited", None, None, 0)),
    ],
)
def test_outline(write, catalogue, lines, expected):
    found = outline(write(lines), catalogue)
    header, trailer = (record and record.line for record in (found.header, found.trailer))
    family = found.family and found.family.name
    assert (family, found.form, header, trailer, found.record_count) == expected


def test_a_header_carries_its_faults(write, catalogue):
    header = outline(write([A00.replace("090500", "250000")]), catalogue).header
    assert [(fault.code, fault.field) for fault in header.faults] == [("CSV00021", "CREATION_TIME")]
    assert header["FILE_TYPE"] == "UMR"


def test_records_are_counted_by_type_not_by_text(write, catalogue):
    path = write([HEADR, TRANS, MKPRT.replace("XYZ", "TRANS"), "TRANS,broken"])
    assert count_records(path, catalogue.files["JOB"], Form.DELIMITED, "TRANS") == 2
