"""`read_file`, `write_file` and `read_json`."""

import io
import json
import pickle
from datetime import date, time
from decimal import Decimal
from pathlib import Path

import pytest
from pydantic import ValidationError

import gateway
from gateway import FaultyFileError, GatewayError, read_file, read_json, records, write_file

GOLDEN = Path(__file__).parents[1] / "golden"
OUTBOUND = sorted(p for p in GOLDEN.glob("*/expected/*/*") if p.suffix != ".csv")
JOB = GOLDEN / "converter-work/input/ABC/ABC01.PN000001.JOB"
FIXED = GOLDEN / "fixed-width/expected/ABC/CDS01.PN000001.URS"
HEADER = b'"A00",101,"UMR",20260201,090000,1\n'
READ = b'"U01",1000000109,20260121,"M","N","G4A001","01200",,,,,,,,\n'
UMR = HEADER + READ + READ + b'"Z99",2\n'
OWN_SPECS = """
[records.X01]
title = "Sample"
evidence = "provisional"
fields = [
  { name = "LINE", type = "number", length = 3 },
  { name = "CLASS", type = "text", length = 9 },
  { name = "2ND_RATE", type = "number", length = 5, decimals = 2 },
]

[records.Z99]
title = "Trailer"
evidence = "provisional"
fields = [
  { name = "RECORD_COUNT", type = "number", length = 10 },
  { name = "REMARK", type = "text", length = 9, optional = true },
]

[files.XYZ]
title = "Samples"
evidence = "provisional"
family = "uklink"
body = [{ record = "X01" }]
"""
XYZ = HEADER.replace(b"UMR", b"XYZ") + '"X01",7,"é ""b""",1.50\n"Z99",1,"end"\n'.encode()


def home_of(path):
    return own if (own := path.parents[2] / "home").joinpath("filespecs").is_dir() else None


@pytest.fixture
def own_home(home):
    (home.path / "filespecs").mkdir(exist_ok=True)
    (home.path / "filespecs/own.toml").write_text(OWN_SPECS)
    return home


def test_every_outbound_golden_file_comes_back_byte_for_byte():
    assert {".URS", ".JRS", ".FRJ"} <= {path.suffix for path in OUTBOUND}
    assert FIXED in OUTBOUND
    for path in OUTBOUND:
        assert write_file(read_file(path, home=home_of(path))) == path.read_bytes(), path


@pytest.mark.slow
def test_each_type_comes_back_through_the_other_form_and_through_json(home):
    samples = {path.suffix: path for path in OUTBOUND if not home_of(path)}
    for path in (*samples.values(), JOB):
        fixed = write_file(read_file(path), form="fixed")
        assert not fixed.startswith(b'"')
        assert write_file(read_file(fixed)) == fixed
        assert list(read_file(fixed)) == list(read_file(path))
        shown = json.dumps(home.json("show", home.write(path.name, fixed))).encode()
        assert write_file(read_json(shown)) == fixed, path


def test_an_electricity_flow_comes_back():
    flow = (
        b"ZHV|0000000001|D0036001|C|DCDC|X|SUPP|20260201090000|||||\n"
        b"101|1200000000002|AI|SUPP|\n102|20260101|\n103|A|1.5|\nZPT|0000000001|3||1|20260201090000|\n"
    )
    assert list(read_file(write_file(read_file(flow)))) == list(read_file(flow))
    assert isinstance(list(read_file(flow))[1], records.R101)


def test_every_line_is_yielded_once_and_children_are_also_under_their_parent():
    found = list(read_file(JOB))
    assert [record.line for record in found] == list(range(1, 25))
    assert found[1].children[0] is found[2]
    assert list(found[1].walk()) == found[1:12]
    assert found[0].creation_time == time(9)
    assert found[1].model_dump()["children"][0]["record_type"] == "MTPNT"
    assert found[2].model_dump().items() <= found[1].model_dump()["children"][0].items()
    assert pickle.loads(pickle.dumps(found)) == found


@pytest.mark.parametrize(
    "make",
    [str, Path, Path.read_bytes, lambda p: io.BytesIO(p.read_bytes()), lambda p: io.StringIO(p.read_text()),
     lambda p: p.read_text().replace("\n", "\r\n").encode("utf-16")],
)  # fmt: skip
def test_sources(make):
    assert write_file(read_file(make(JOB))) == JOB.read_bytes()


@pytest.mark.parametrize(
    ("source", "error", "words"),
    [
        ("nowhere.UMR", FileNotFoundError, "nowhere.UMR"),
        (UMR.decode(), GatewayError, "taken for a path"),
        (b"", GatewayError, "^the file: neither its header"),
        (b"%PDF-1.7", GatewayError, "^the file: it is a PDF"),
        (7, TypeError, "not int"),
    ],
)
def test_what_is_not_a_file(source, error, words):
    with pytest.raises(error, match=words):
        list(read_file(source))


@pytest.mark.parametrize(
    ("content", "line", "field"),
    [
        (HEADER + READ + READ.replace(b"0121", b"0132") + b'"Z99",2\n', 3, "ACTUAL_READ_DATE"),
        (HEADER + READ + b'"Q11",1\n"Z99",2\n', 3, None),
        (HEADER + b'"Q11",1\n' + READ + b'"Z99",2\n', 2, None),
        (HEADER + READ + b'"Z99",2\n', 3, "RECORD_COUNT"),
        (HEADER + READ, 2, None),
        (READ + b'"Z99",1\n', 1, None),
        (UMR.replace(b"090000", b"250000"), 1, "CREATION_TIME"),
    ],
)
def test_a_fault_is_raised_or_kept_and_is_never_written(tmp_path, content, line, field):
    (path := tmp_path / "a.UMR").write_bytes(content)
    with pytest.raises(FaultyFileError, match=f"a.UMR: line {line}") as raised:
        list(read_file(path))
    assert [(fault.line, fault.field) for fault in raised.value.faults] == [(line, field)]
    kept = list(read_file(path, keep_faulty=True))
    assert [fault for record in kept for fault in record.faults] == raised.value.faults
    with pytest.raises(GatewayError, match="faulty record"):
        write_file(kept, recount=True)


def test_a_file_cut_short_yields_nothing():
    with pytest.raises(FaultyFileError, match="does not end"):
        next(read_file(HEADER + READ))


def test_a_faulty_child_stops_its_parent():
    reader = read_file(JOB.read_bytes().replace(b"1.010000", b"x"))
    assert next(reader).record_type == "HEADR"
    with pytest.raises(FaultyFileError, match="line 9, CONVE"):
        next(reader)


def test_lenient_reading_warns_of_what_it_passes_over():
    with pytest.warns(UserWarning, match="line 3, Q11"):
        found = list(read_file(HEADER + READ + b'"Q11",1\n"Z99",2\n', lenient=True))
    assert [record.record_type for record in found] == ["A00", "U01", "Z99"]


def edited(**values):
    header, first, second, trailer = read_file(UMR)
    return [header, first, second.model_copy(update=values), trailer]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (lambda: edited(meter_serial_number="X" * 15), "line 3: .*METER_SERIAL_NUMBER.*limit is 14"),
        (lambda: edited(meter_serial_number="a\nb"), "line 3: .*cannot be printed"),
        (lambda: edited(actual_read_date=None), "line 3: .*mandatory"),
        (lambda: edited(meter_readng="1"), "line 3: .*has no METER_READNG"),
        (lambda: edited()[:2] + edited()[3:], "line 3: Z99 RECORD_COUNT is 2, but the file holds 1"),
        (lambda: edited()[:3], "line 3: the last record must be the trailer"),
        (lambda: edited()[1:], "line 1: the first record must be a header"),
        (lambda: edited()[:1] * 2 + edited()[2:], "line 2, A00: out of order"),
        (lambda: [r for r in read_file(JOB) if r.line in (1, 2, 24)], "line 2: .*children do not follow"),
        (lambda: read_file(JOB.read_bytes().replace(b",22,2", b",22,3")), "TRANSACTION_COUNT is 3"),
        (list, "no records"),
    ],
)  # fmt: skip
def test_an_unsound_file_leaves_the_target_as_it_was(tmp_path, given, words):
    (path := tmp_path / "out").write_bytes(b"before")
    for target in (path, stream := io.BytesIO()):
        with pytest.raises(GatewayError, match=words):
            write_file(given(), target)
    assert (path.read_bytes(), stream.getvalue()) == (b"before", b"")
    assert list(tmp_path.iterdir()) == [path]


def test_targets(tmp_path):
    (path := tmp_path / "a.UMR").write_bytes(UMR.replace(b"\n", b"\r\n"))
    path.chmod(0o640)
    write_file(read_file(path), str(path))
    assert (path.read_bytes(), path.stat().st_mode & 0o777) == (UMR, 0o640)
    for mode in ("w", "wb"):
        with path.open(mode) as opened:
            write_file(read_file(UMR), opened)
        assert path.read_bytes() == UMR
    with pytest.raises(FileNotFoundError, match=r"absent/a\.UMR"):
        write_file(read_file(UMR), tmp_path / "absent/a.UMR")
    with pytest.raises(TypeError, match="records first"):
        write_file(path, read_file(UMR))


def test_a_recount_sets_both_of_an_rgma_headers_counts():
    found = list(read_file(JOB))
    header = next(read_file(write_file([found[0], *found[1].walk(), found[-1]], recount=True)))
    assert (header.record_count, header.transaction_count) == (11, 1)


def test_a_model_refuses_a_wrong_type_or_name():
    read = edited()[1]
    assert read.actual_read_date == date(2026, 1, 21)
    with pytest.raises(ValidationError):
        read.actual_read_date = "soon"
    with pytest.raises(ValidationError, match="like 2026-03-01 or 09:00:00"):
        edited()[0].creation_time = 80000
    with pytest.raises(ValidationError):
        records.Z99(record_count=1, count=1)


def test_a_homes_own_specs(own_home):
    header, sample, trailer = read_file(XYZ, home=own_home.path)
    assert (sample.line, sample.line_, sample.item_2nd_rate) == (2, 7, Decimal("1.50"))
    assert isinstance(trailer, records.Z99)
    assert type(sample) is gateway.record_model("X01", home=own_home.path)
    assert write_file([header, sample, trailer]) == XYZ
    with pytest.raises(GatewayError, match="has no REMARK"):
        write_file([*edited()[:2], trailer])
    with pytest.raises(GatewayError, match="is not a home"):
        next(read_file(UMR, home=own_home.path / "spool"))


def test_the_assemble_command(own_home, tmp_path):
    shown = own_home.write(
        "shown.json", json.dumps(own_home.json("show", own_home.write("a.XYZ", XYZ)))
    )
    assert own_home.json("assemble", shown, "--out", tmp_path / "b") == {
        "file": str(tmp_path / "b")
    }
    assert (tmp_path / "b").read_bytes() == XYZ
    assert own_home.cli("assemble", shown).out == XYZ.decode()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"2026-01-21"', '"21/01/2026"', r"records\[1\], U01: actual_read_date"),
        ('"METER_READ_VERIFIED"', '"VERIFIED"', r"records\[1\], U01: verified"),
        ('"U01"', '"U99"', "not a record type of UMR"),
        ('"faults": []', '"faults": [{}]', r"records\[0\]: it has faults"),
        ('"records"', '"notes": [{}], "records"', "lacks what its `notes` list"),
        ('"records"', '"files"', "for one file"),
        ("{", "", "not JSON"),
    ],
)
def test_json_that_cannot_be_a_file(home, old, new, words):
    shown = json.dumps(home.json("show", home.write("a.UMR", UMR)))
    with pytest.raises(GatewayError, match=words):
        list(read_json(shown.replace(old, new).encode()))
