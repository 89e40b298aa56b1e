"""By column, the parser and the encoder give what they give by row."""

from decimal import Decimal

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gateway.columnar.decode import decode_plain
from gateway.columnar.encode import encode_frame
from gateway.columnar.parse import line_frames, parse_frames
from gateway.flatfile import EncodeError, Encoder, Form, parse
from tests.flatfile.samples import JOB, UMR, small_batches
from tests.flatfile.strategies import CATALOGUE, damaged, draw_body, encode, seeded
from tests.support.marks import slow_except

URS = CATALOGUE.files["URS"]
PLAIN = '"U01",3938424403,20260131,"M","N","G4 1","00329","-1",,,,,,,'


def by_row(path, spec, form):
    batches = list(parse(path, spec, form))
    records = [r for batch in batches for table in batch.tables.values() for r in table.records()]
    sound = {
        r.line: {"type": r.type, "line": r.line, "parent_line": r.parent_line, **r.values}
        for r in records
        if not r.faults
    }
    faulty = {r.line: r for r in records if r.faults}
    return sound, faulty, [fault for batch in batches for fault in batch.structure_faults]


def by_column(path, spec, form):
    batches = list(parse_frames(path, spec, form))
    sound = {
        row["line"]: {"type": record, **row}
        for batch in batches
        for record, frame in batch.frames.items()
        for row in frame.iter_rows(named=True)
    }
    faulty = {r.line: r for batch in batches for r in batch.faulty}
    return sound, faulty, [fault for batch in batches for fault in batch.structure_faults]


def write(folder, content):
    path = folder / "file"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@pytest.mark.parametrize("form", Form)
@pytest.mark.parametrize("name", slow_except(CATALOGUE.files, "UBR"))
@settings(seeded, max_examples=10)
@given(data=st.data(), chunk=st.sampled_from([3, 1000]), ascii_only=st.booleans())
def test_any_sound_file_is_read_and_written_alike(tmp_path, name, form, data, chunk, ascii_only):
    spec = CATALOGUE.files[name]
    encoder, shapes = Encoder(spec, form), draw_body(data.draw, spec.body)
    if spec.family.separator == "|" and "|" in repr(shapes):
        return
    text = encode(encoder, shapes)
    path = write(tmp_path, text.translate(str.maketrans("É£水", "abc")) if ascii_only else text)
    with small_batches(chunk, 3):
        assert by_column(path, spec, encoder.form) == by_row(path, spec, encoder.form)
    for batch in parse_frames(path, spec, encoder.form):
        for record, frame in batch.frames.items():
            lines = [encoder.line(record, row) for row in frame.iter_rows(named=True)]
            assert encode_frame(encoder, record, frame).to_list() == lines


@pytest.mark.slow
@settings(seeded, max_examples=300)
@given(content=damaged())
def test_a_damaged_file_has_the_same_faults(tmp_path, content):
    path = write(tmp_path, content.replace("É".encode(), b"E"))
    for name in ("UMR", "JOB"):
        for form in Form:
            spec = CATALOGUE.files[name]
            assert by_column(path, spec, form) == by_row(path, spec, form)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_lines_that_are_nearly_plain_are_read_alike(tmp_path, encoding):
    changes = [
        ("20260131", "20260230"),
        ("20260131", "00000101"),
        ("20260131", ""),
        ("3938424403", "03938424403"),
        ("3938424403", "39384244031"),
        ("3938424403", "-3"),
        ('"M"', '"m"'),
        ('"M"', ' "M"'),
        ('"M"', '" M "'),
        ('"G4 1"', '"G4,1"'),
        ('"G4 1"', '"G4""1"'),
        ('"G4 1"', '"G4 1'),
        ('"G4 1"', '"G4É"'),
        ('"G4 1"', '"123456789012345"'),
        ('"-1"', '"-10"'),
        ('"-1"', '""'),
        (",,,,,,,", ",,,,,,"),
        (",,,,,,,", ",,,,,,,,"),
        ('"U01"', "U01"),
        ('"U01"', '"U02"'),
    ]
    lines = [UMR[0], PLAIN, "", *(PLAIN.replace(*change) for change in changes), UMR[-1]]
    path, spec = write(tmp_path, "\r\n".join(lines).encode(encoding)), CATALOGUE.files["UMR"]
    sound, faulty, misplaced = by_column(path, spec, Form.DELIMITED)
    assert (sound, faulty, misplaced) == by_row(path, spec, Form.DELIMITED)
    assert (len(sound), len(faulty), len(misplaced)) == (9, 11, 1)


@pytest.mark.parametrize("form", Form)
def test_ordinary_lines_need_no_row_parser(tmp_path, form):
    spec = CATALOGUE.files["JOB"]
    sound, _, _ = by_row(write(tmp_path, "\n".join(JOB)), spec, Form.DELIMITED)
    text = "".join(Encoder(spec, form).line(row["type"], row) for row in sound.values())
    (lines,) = line_frames(write(tmp_path, text))
    for record in {row["type"] for row in sound.values()}:
        _, lines = decode_plain(lines, spec.records[record], spec.family, form)
    assert lines.is_empty()


@pytest.mark.parametrize("value", [10**10, -1, Decimal("1.5"), "1", None])
def test_a_value_that_does_not_fit_is_refused_as_by_row(value):
    encoder, items = Encoder(URS, Form.DELIMITED), {"METER_POINT_REFERENCE": value}
    with pytest.raises(EncodeError) as by_line:
        encoder.line("GW2", items)
    with pytest.raises(EncodeError) as by_frame:
        encode_frame(encoder, "GW2", pl.DataFrame([items]))
    assert str(by_frame.value) == str(by_line.value)
