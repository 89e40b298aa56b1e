import csv

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from gateway.flatfile import Document, Encoder, Form, outline
from gateway.flatfile.forms import splitter
from gateway.flatfile.parsing.decode import Problem, decode_column, decode_value
from tests.flatfile.samples import faults_of, read_trees, shape, small_batches
from tests.flatfile.strategies import (
    CATALOGUE,
    VALUES,
    damaged,
    draw_body,
    encode,
    seeded,
)
from tests.support.marks import slow_except

FIELDS = [field for record in CATALOGUE.records.values() for field in record.fields]


@pytest.mark.parametrize("form", Form)
@pytest.mark.parametrize("name", slow_except(CATALOGUE.files, "UMR", "JOB"))
@settings(seeded, max_examples=25)
@given(data=st.data(), chunk=st.sampled_from([1, 4, 1000]))
def test_parsing_undoes_encoding(write, name, form, data, chunk):
    spec = CATALOGUE.files[name]
    header, trailer = spec.family.header, spec.family.trailer
    piped = spec.family.separator == "|"
    form = Form.DELIMITED if piped else form
    shapes = [
        (header, data.draw(VALUES[header]) | {"FILE_TYPE": spec.header_type}, []),
        *draw_body(data.draw, spec.body),
        (trailer, data.draw(VALUES[trailer]), []),
    ]
    assume(not (piped and "|" in repr(shapes)))
    with small_batches(chunk, 3):
        document = Document.open(write(encode(Encoder(spec, form), shapes)), CATALOGUE)
        records = list(document.records())
    assert (document.spec, document.outline.form) == (spec, form)
    assert list(map(shape, records)) == shapes
    assert not faults_of(records)


@settings(seeded, max_examples=300)
@given(content=st.binary() | damaged())
@pytest.mark.slow
def test_any_bytes_give_a_result_or_a_located_fault(write, content):
    path = write(content)
    found = outline(path, CATALOGUE)
    for name in ("UMR", "JOB"):
        for form in Form:
            records = read_trees(path, CATALOGUE.files[name], form)
            for fault in faults_of(records):
                assert 1 <= fault.line <= found.last_line
                assert fault.code in CATALOGUE.codes
                assert fault.describe().isprintable()
            if not faults_of(records) and (found.family, found.form) == (
                CATALOGUE.files[name].family,
                form,
            ):
                assert sum(len(list(tree.walk())) for tree in records) == found.record_count
            with small_batches(2, 1):
                assert read_trees(path, CATALOGUE.files[name], form) == records


RAW = st.text("0123456789", max_size=13) | st.text("019 -._EYN\t\0²٣é", max_size=4)


@settings(seeded, max_examples=1000)
@given(st.sampled_from(FIELDS), st.lists(RAW, min_size=1, max_size=4), st.sampled_from(Form))
@pytest.mark.slow
def test_a_column_decodes_as_its_values_do(field, raws, form):
    values, problems = decode_column(field, raws, form)
    singly = [decode_value(field, raw, form) for raw in raws]
    assert list(values) == [None if isinstance(value, Problem) else value for value in singly]
    assert problems == {i: value for i, value in enumerate(singly) if isinstance(value, Problem)}


@settings(seeded, max_examples=1000)
@given(
    st.integers(1, 3).flatmap(
        lambda width: st.lists(
            st.lists(st.text('a" \0', max_size=3), min_size=width, max_size=width)
            .map(",".join)
            .filter(bool),
            max_size=4,
        )
    )
)
@pytest.mark.slow
def test_lines_split_together_as_they_do_alone(lines):
    rows = splitter(CATALOGUE.families["uklink"], Form.DELIMITED).rows(lines)
    assert list(rows) == [next(csv.reader([line], skipinitialspace=True)) for line in lines]


@pytest.mark.parametrize(("file", "record"), [("URS", "U10"), ("URS", "U02"), ("JOB", "REGST")])
@seeded
@given(data=st.data(), form=st.sampled_from(Form))
def test_columns_encode_as_their_rows_do(file, record, data, form):
    rows = data.draw(st.lists(VALUES[record], min_size=1, max_size=3))
    encoder = Encoder(CATALOGUE.files[file], form)
    columns = {item: [row[item] for row in rows] for item in rows[0]}
    assert encoder.lines(record, columns) == [encoder.line(record, row) for row in rows]
