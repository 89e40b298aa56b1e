from datetime import date, time
from decimal import Decimal

import pytest

from gateway.flatfile import EncodeError, Encoder, Form

REGISTER = {
    "REGISTER_TYPE": "METER",
    "NUMBER_OF_DIGITS": 5,
    "UNITS": "SCMH",
    "MULTIPLICATION_FACTOR": Decimal("0.29"),
}
CREATED = {"CREATION_DATE": date(2026, 2, 1), "CREATION_TIME": time(9, 5)}
HEADER = {"ORGANISATION_ID": 1, "FILE_TYPE": "URS", "GENERATION_NUMBER": 7, **CREATED}


@pytest.mark.parametrize(
    ("file", "record", "values", "delimited", "fixed"),
    [
        (
            "URS",
            "A00",
            HEADER,
            '"A00",1,"URS",20260201,090500,7',
            "A000000000001URS20260201090500000007",
        ),
        (
            "JOB",
            "REGST",
            REGISTER | {"NOT_IN_THE_LAYOUT": 1},
            '"REGST",,"METER",5,"SCMH",0.290',
            "REGST     METER05SCMH 000000290",
        ),
        (
            "JOB",
            "READG",
            {"READING_DATE": date(2026, 2, 1), "ROUND_THE_CLOCK_COUNT": -1, "READING_INDEX": "007"},
            '"READG",20260201,-1,"007"',
            "READG20260201-1007         ",
        ),
        (
            "JRS",
            "RESPN",
            {"FILE_IDENTIFIER": 'a"%s,', **CREATED},
            '"RESPN","a""%s,",20260201,"090500"',
            'RESPNa"%s,   20260201090500',
        ),
    ],
)
def test_both_forms(catalogue, file, record, values, delimited, fixed):
    for form, expected in ((Form.DELIMITED, delimited), (Form.FIXED, fixed)):
        encoder = Encoder(catalogue.files[file], form)
        assert encoder.line(record, values) == expected + "\n"
        columns = {item: [value] * 2 for item, value in values.items()}
        assert encoder.lines(record, columns) == [expected + "\n"] * 2


@pytest.mark.parametrize("form", Form)
@pytest.mark.parametrize(
    ("item", "value"),
    [
        ("MULTIPLICATION_FACTOR", Decimal("0.2901")),
        ("MULTIPLICATION_FACTOR", Decimal("1000000")),
        ("MULTIPLICATION_FACTOR", Decimal("Infinity")),
        ("MULTIPLICATION_FACTOR", 0.29),
        ("NUMBER_OF_DIGITS", 100),
        ("NUMBER_OF_DIGITS", -1),
        ("NUMBER_OF_DIGITS", 5.0),
        ("NUMBER_OF_DIGITS", None),
        ("UNITS", "M3"),
        ("UNITS", " "),
        ("DATA_UPDATE_CODE", "TOO LONG"),
        ("DATA_UPDATE_CODE", "A\nB"),
    ],
)
def test_a_misfit_is_an_error(catalogue, form, item, value):
    encoder = Encoder(catalogue.files["JOB"], form)
    bad = REGISTER | {item: value}
    assert not encoder.holds("REGST", item, value)
    with pytest.raises(EncodeError, match=f"REGST {item}"):
        encoder.line("REGST", bad)
    with pytest.raises(EncodeError, match=f"REGST {item}"):
        encoder.lines("REGST", {key: [REGISTER.get(key, "A"), bad[key]] for key in bad})


def test_free_text_is_made_to_fit(catalogue):
    encoder = Encoder(catalogue.files["FRJ"], Form.DELIMITED)
    assert encoder.fit("S71", "FILE_REFERENCE", "a\nb\udcff" + "c" * 40) == "a b?" + "c" * 26
    assert encoder.holds("S71", "FILE_REFERENCE", encoder.fit("S71", "FILE_REFERENCE", " "))


def test_wrong_calls(catalogue):
    encoder = Encoder(catalogue.files["FRJ"], Form.DELIMITED)
    assert encoder.lines("S71", {"FILE_REFERENCE": []}) == []
    with pytest.raises(EncodeError, match="no record U10"):
        encoder.line("U10", {})
    with pytest.raises(ValueError, match="differ in length"):
        encoder.lines("S71", {"FILE_REFERENCE": ["a"], "OTHER": []})
