from datetime import date
from decimal import Decimal

import pytest

from gateway.flatfile import Fault, Form, parse
from tests.flatfile.samples import A00, ASSET, MTPNT, TRANS, U01, faults_of, read_trees

FIXED_U01 = "U01393842440320260131MNG4A1          00329"


def table(write, catalogue, lines, form=Form.DELIMITED):
    (batch,) = parse(write(lines), catalogue.files["UMR"], form)
    return batch.table("U01")


def test_columns_are_decoded(write, catalogue):
    reads = table(write, catalogue, [A00, U01, U01.replace('"00329","0"', '"  00007 ","-1"')])
    assert list(reads.lines) == [2, 3]
    assert list(reads.parents) == [0, 0]
    assert reads.column("METER_POINT_REFERENCE") == [3938424403] * 2
    assert reads.column("ACTUAL_READ_DATE") == [date(2026, 1, 31)] * 2
    assert reads.column("METER_READING") == ["00329", "00007"]
    assert reads.column("METER_ROUND_THE_CLOCK_COUNT") == ["0", "-1"]
    assert reads.column("METER_READ_VERIFIED") == [None, None]


def test_a_type_that_is_absent_has_an_empty_table(write, catalogue):
    (batch,) = parse(write([U01]), catalogue.files["UMR"], Form.DELIMITED)
    absent = batch.table("U10")
    assert (len(absent), list(absent.column("METER_READING")), absent.faulty) == (0, [], [])


@pytest.mark.parametrize(
    ("old", "new", "code", "item", "cause"),
    [
        ("3938424403", "39384X4403", "CSV00012", "METER_POINT_REFERENCE", "whole number"),
        ("3938424403", "1_000", "CSV00012", "METER_POINT_REFERENCE", "whole number"),
        ("3938424403", "١٢٣", "CSV00012", "METER_POINT_REFERENCE", "whole number"),
        ("3938424403", "12.5", "CSV00012", "METER_POINT_REFERENCE", "whole number"),
        ("3938424403", "-5", "CSV00012", "METER_POINT_REFERENCE", "negative"),
        ("3938424403", "6.1E+09", "CSV00012", "METER_POINT_REFERENCE", "spreadsheet"),
        ("3938424403", "39384244031", "CSV00012", "METER_POINT_REFERENCE", "10 digits"),
        pytest.param(
            "3938424403", "9" * 5000, "CSV00012", "METER_POINT_REFERENCE", "10 digits", id="huge"
        ),
        ('"00329"', '"3 29"', "CSV00012", "METER_READING", "digits"),
        ('"00329"', '"-329"', "CSV00012", "METER_READING", "digits"),
        ('"0"', '"-"', "CSV00012", "METER_ROUND_THE_CLOCK_COUNT", "whole number"),
        ('"M"', '"X"', "CSV00015", "METER_READING_SOURCE", "one of M, E"),
        ("G4É 1", "A" * 15, "CSV00015", "METER_SERIAL_NUMBER", "limit is 14"),
        ("G4É 1", "G4\x001", "CSV00015", "METER_SERIAL_NUMBER", "printed"),
        ('"0",', '"0"', "CSV00019", None, "has 14 fields"),
        ('"0",,,,,,,', '"0",,,,,,,,x', "CSV00019", None, "has 16 fields"),
        ('"G4É 1","00329","0"', '"G4,00329,0', "CSV00019", None, "has 6 fields"),
        ('"G4É 1"', '"  "', "CSV00020", "METER_SERIAL_NUMBER", "mandatory"),
        ("20260131", "20260230", "CSV00021", "ACTUAL_READ_DATE", "YYYYMMDD"),
        ("20260131", "202601311", "CSV00021", "ACTUAL_READ_DATE", "YYYYMMDD"),
        ("20260131", "31/01/2026", "CSV00021", "ACTUAL_READ_DATE", "YYYYMMDD"),
    ],
)
def test_a_fault_costs_only_its_own_record(write, catalogue, old, new, code, item, cause):
    reads = table(write, catalogue, [A00, U01, U01.replace(old, new), U01])
    assert list(reads.lines) == [2, 4]
    assert reads.column("METER_READING") == ["00329"] * 2
    ((fault,),) = [record.faults for record in reads.faulty]
    assert fault[:4] == (code, 3, "U01", item)
    assert cause in fault.cause
    assert not fault.structural
    assert item is None or reads.faulty[0][item] is None


def test_a_faulty_record_keeps_its_other_values(write, catalogue):
    (record,) = table(write, catalogue, [U01.replace('"M","N"', '"X",')]).faulty
    assert [fault.code for fault in record.faults] == ["CSV00015", "CSV00020"]
    assert record["METER_POINT_REFERENCE"] == 3938424403


def test_a_short_row_and_a_long_one_do_not_cancel_out(write, catalogue):
    reads = table(write, catalogue, [U01, U01[:-1], U01 + ",x"])
    assert [record.line for record in reads.faulty] == [2, 3]


def test_fixed_width_may_be_trimmed_but_not_run_over(write, catalogue):
    reads = table(
        write, catalogue, [FIXED_U01, FIXED_U01.ljust(200), FIXED_U01.ljust(99) + "x"], Form.FIXED
    )
    assert reads.column("METER_READING") == ["00329"] * 2
    assert [record.faults[0].code for record in reads.faulty] == ["CSV00019"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.29", "0.290"),
        (".29", "0.290"),
        ("0.29000", "0.290"),
        ("1", "1.000"),
        ("0.2901", None),
        ("1000000", None),
        (".", None),
        ("NaN", None),
    ],
)
def test_delimited_decimals(write, catalogue, text, expected):
    lines = [TRANS, MTPNT, ASSET, f'"REGST",,"METER",5,"SCMH",{text}']
    (tree,) = read_trees(write(lines), catalogue.files["JOB"])
    factor = tree.child("ASSET").child("REGST")["MULTIPLICATION_FACTOR"]
    assert (factor and str(factor)) == expected
    assert [fault.code for fault in faults_of([tree])] == ([] if expected else ["CSV00012"])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("000000290", "0.29"),
        ("     0.29", "0.29"),
        ("0.29", "0.29"),
        ("      290", None),
        ("1", None),
    ],
)
def test_fixed_width_decimals(write, catalogue, text, expected):
    lines = [
        "TRANS" + "T1".ljust(250) + "INSTL",
        "MTPNT     3938424403",
        "ASSET     INSTLMETER" + " " * 32 + "H1",
        f"REGST     METER05SCMH {text}",
    ]
    (tree,) = read_trees(write(lines), catalogue.files["JOB"], Form.FIXED)
    register = tree.child("ASSET").child("REGST")
    assert register["MULTIPLICATION_FACTOR"] == (expected and Decimal(expected))
    assert ["ambiguous" in fault.cause for fault in faults_of([tree])] == (
        [] if expected else [True]
    )


def test_a_description_names_line_record_field_and_value():
    fault = Fault("CSV00021", 3, "U01", "ACTUAL_READ_DATE", "20261301", "not a date (YYYYMMDD)")
    assert fault.describe() == 'line 3, U01 ACTUAL_READ_DATE "20261301": not a date (YYYYMMDD)'


def test_a_description_is_short_and_printable():
    text = Fault("CSV00015", 3, "\x07" * 999, "ITEM", "\x1b[2J" + "x" * 999, "bad").describe()
    assert text.isprintable()
    assert "\\x1b[2J" in text
    assert len(text) < 120
