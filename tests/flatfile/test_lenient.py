"""Reading files whose real layout holds more than the spec knows."""

from pathlib import Path

import pytest

from gateway.flatfile import Form, Note, Record, outline, read_leniently
from gateway.flatfile.parsing import lenient
from gateway.flatfile.parsing.tree import MAX_TREE
from tests.flatfile.samples import ASSET, JOB, READG, REGST, read_trees, shape

HEADER = '"A00",101,"URS",20260201,090500,1'
U10 = '"U10",3938424403,20260131,"M","N","G4A1","00329","E",,'
U02 = '"U02",3938424403,20260131,"M","N","G4A1","00329"'
S72 = '"S72","MRE00419"'


@pytest.fixture
def read(catalogue, write):
    """Reads lines as a file, and returns its trees and its notes."""

    def trees_and_notes(lines, file_type="URS", form=Form.DELIMITED):
        items = list(read_leniently(write(lines), catalogue.files[file_type], form))
        trees = [item for item in items if isinstance(item, Record)]
        assert items[: len(trees)] == trees
        return trees, items[len(trees) :]

    return trees_and_notes


def urs(*body):
    return [HEADER, *body, f'"Z99",{len(body)}']


def nesting(trees):
    return [(t.type, nesting(t.children)) if t.children else t.type for t in trees]


def faults(trees):
    return [(f.line, f.code) for tree in trees for record in tree.walk() for f in record.faults]


def test_an_answer_needs_no_totals_no_reasons_and_no_trailing_optional_fields(read):
    trees, notes = read(urs(U02, U10, U02, S72, S72))
    assert nesting(trees) == ["U02", "U10", ("U02", ["S72", "S72"])]
    assert (faults(trees), notes) == ([], [])
    assert trees[0]["CORRECTOR_SERIAL_NUMBER"] is None
    assert trees[2].children[0].parent_line == 4


def test_an_unknown_record_is_noted_once_and_leaves_the_nesting_alone(read):
    trees, notes = read(urs(U02, '"X99",1', S72, '"X99",2', U10))
    assert (nesting(trees), faults(trees)) == ([("U02", ["S72"]), "U10"], [])
    assert notes == [Note(3, "X99", "not a record type of URS files, so passed over (2 records)")]


def test_extra_trailing_fields_are_noted_across_the_whole_file(read):
    (plain,), _ = read(urs(U10))
    trees, notes = read(urs(U10, *[U10 + ',"new",7'] * 1200, U10 + ",,"))
    assert [tree.values for tree in trees] == [plain.values] * 1202
    assert faults(trees) == []
    assert notes == [Note(3, "U10", "extra fields at its end were passed over (1,200 records)")]


def test_extra_characters_of_a_fixed_width_record_are_noted(read):
    line = "U10393842440320260131MNG4A1          00329       E".ljust(65) + "MORE"
    (tree,), notes = read([line], form=Form.FIXED)
    assert (tree["METER_READING"], tree["SERIAL_NUMBER_MATCH"], tree.faults) == ("00329", "E", [])
    assert [(note.line, note.record) for note in notes] == [(1, "U10")]


def test_a_value_outside_its_list_is_kept(read):
    trees, (note,) = read(urs(U10, U10.replace('"N"', '"CYCL"'), U10.replace('"N"', '"Z"')))
    assert [tree["METER_READING_REASON"] for tree in trees] == ["N", "CYCL", "Z"]
    assert faults(trees) == []
    assert note.describe() == (
        "line 3, U10: METER_READING_REASON has a value that is not in its list, and was kept: "
        '"CYCL", "Z" (2 records)'
    )


def test_a_faulty_record_is_yielded_in_its_place_with_its_children(read):
    trees, _ = read(urs(U02.replace("20260131", "20260132"), S72, '"S72"', U10))
    assert nesting(trees) == [("U02", ["S72", "S72"]), "U10"]
    assert faults(trees) == [(2, "CSV00021"), (4, "CSV00020")]


def test_a_record_with_no_place_is_faulty_and_disturbs_no_other(read):
    trees, _ = read(urs(U10, S72, U02, HEADER, '"Z99",1', S72))
    assert nesting(trees) == ["U10", "S72", ("U02", ["S72"]), "A00", "Z99"]
    assert faults(trees) == [(3, "FIL00012"), (5, "FIL00012"), (6, "FIL00012")]
    assert trees[1].faults[0].cause == "out of order: it belongs to no U02"


def test_a_record_with_no_place_keeps_its_own_children(read):
    trees, _ = read([JOB[0], ASSET, REGST, READG, *JOB[1:]], "JOB")
    assert [tree.type for tree in trees] == ["ASSET", "TRANS"]
    assert [record.type for record in trees[0].walk()] == ["ASSET", "REGST", "READG"]
    assert faults(trees) == [(2, "FIL00012")]


def test_a_tree_too_big_to_hold_is_faulty_and_loses_no_record(read):
    trees, _ = read(urs(U02, *[S72] * (MAX_TREE + 1), U10))
    assert nesting(trees[1:]) == ["S72", "S72", "U10"]
    assert [bool(tree.faults) for tree in trees] == [True, True, True, False]
    assert len(trees[0].children) == MAX_TREE - 1


def test_a_file_of_rubbish_gives_few_notes(read):
    trees, notes = read(urs(*(f"rubbish {number}" for number in range(2000))))
    assert (trees, len(notes)) == ([], 51)
    assert notes[-1] == Note(52, "", "further unknown record types, passed over (1,950 records)")


@pytest.mark.parametrize("piece", [1, 2, 3])
def test_where_the_file_is_cut_into_pieces_does_not_matter(read, monkeypatch, piece):
    lines = urs(U02, '"Z99",1', '"X99"', S72, U10 + ",1", U10 + ",1")
    whole = read(lines)
    monkeypatch.setattr(lenient, "_PIECE_LINES", piece)
    assert read(lines) == whole


def test_extra_fields_in_the_envelope_are_sound_only_when_lenient(catalogue, write, read):
    lines = [HEADER + ',"more"', U10, '"Z99",1,"more"']
    strict, loose = outline(write(lines), catalogue), outline(write(lines), catalogue, lenient=True)
    assert faults([strict.header, strict.trailer]) == [(1, "CSV00019"), (3, "CSV00019")]
    assert faults([loose.header, loose.trailer]) == []
    assert (loose.header["GENERATION_NUMBER"], loose.trailer["RECORD_COUNT"]) == (1, 1)
    assert [note.record for note in read(lines)[1]] == ["A00", "Z99"]


def test_every_sound_golden_file_reads_as_the_strict_parser_reads_it(catalogue):
    compared = set()
    for path in (Path(__file__).parents[1] / "golden").rglob("*.*"):
        if spec := catalogue.files.get(path.suffix[1:]):
            form = outline(path, catalogue).form
            strict = read_trees(path, spec, form)
            if not faults(strict):
                assert list(map(shape, read_leniently(path, spec, form))) == [*map(shape, strict)]
                compared.add(spec.name)
    assert {"URS", "JOB", "JRS", "NRL", "MBR"} <= compared
