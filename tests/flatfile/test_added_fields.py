"""A record written before its layout gained a field still parses."""

import pytest

from gateway.flatfile import Form, load_catalogue
from gateway.flatfile.rewrite import rewrite
from tests.flatfile.samples import faults_of, read_trees

SPEC = """
[files.XSV]
title = "Visits"
evidence = "provisional"
family = "uklink"
body = [{ record = "X01" }]

[records.X01]
title = "Visit"
evidence = "provisional"
fields = [
  { name = "POINT", type = "number", length = 2 },
  { name = "REMARK", type = "text", length = 2, optional = true },
  { name = "ADDED", type = "text", length = 1, optional = true, omissible = true },
  { name = "ADDED_LATER", type = "text", length = 1, optional = true, omissible = true },
]
"""


@pytest.fixture
def spec(write):
    return load_catalogue(write(SPEC, "specs/xsv.toml").parent).files["XSV"]


@pytest.mark.parametrize(
    ("form", "lines", "added"),
    [
        (Form.DELIMITED, ["X01,12,ab", "X01,12,"], [None, None]),
        (Form.DELIMITED, ["X01,12,ab", "X01,12,ab,Y", "X01,12,ab,N,Z"], [None, "Y", "N"]),
        (Form.FIXED, ["X0112ab", "X0112abY", "X0112abNZ"], [None, "Y", "N"]),
    ],
)
def test_records_of_every_age_parse(spec, write, form, lines, added):
    records = read_trees(write(lines), spec, form)
    assert (faults_of(records), [record["ADDED"] for record in records]) == ([], added)


def test_an_older_optional_field_must_still_be_there(spec, write):
    faults = faults_of(read_trees(write(["X01,12", "X01,12"]), spec))
    assert [fault.code for fault in faults] == ["CSV00019"] * 2


def test_an_older_record_needs_no_mending(spec, write, tmp_path):
    changes = rewrite(write(["X01,12,ab", "X01,12"]), tmp_path / "out", spec, Form.DELIMITED, {})
    assert [change.line for change in changes] == [2]
