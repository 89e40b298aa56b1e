import pytest

from tests.flatfile.samples import A00, JOB, U01, UMR
from tests.support.home import Home


@pytest.fixture
def folder(tmp_path):
    """A folder that is no home: `show` needs none."""
    return Home(tmp_path)


def save(folder, lines, name="file.txt"):
    return folder.write(name, "".join(f"{line}\n" for line in lines))


def test_fields_are_named_and_nested(folder):
    shown = folder.json("show", save(folder, JOB))
    assert (shown["type"], shown["form"], shown["fault_count"]) == ("JOB", "delimited", 0)
    header, job, trailer = shown["records"]
    assert (header["fields"]["CREATION_TIME"], trailer["record"]) == ("09:05:00", "TRAIL")
    register = job["children"][1]["children"][0]
    assert (register["line"], register["fields"]["MULTIPLICATION_FACTOR"]) == (5, "0.290")


def test_the_text_form(folder):
    out = folder.cli("show", save(folder, UMR)).out
    assert "U01 Meter read (line 2)" in out
    assert ["ACTUAL_READ_DATE", "2026-01-31"] in [line.split() for line in out.splitlines()]
    assert "provisional" in out
    assert out.endswith("2 records, 0 faults.\n")


def test_codes_are_explained(folder):
    path = save(folder, [A00.replace("UMR", "FRJ"), '"S71","X"', '"S72","FIL00017"', '"Z99",2'])
    assert "FIL00017 (provisional): A file with this generation" in folder.cli("show", path).out
    (code,) = folder.json("show", path)["records"][1]["children"][0]["codes"]
    assert set(code) == {"code", "meaning", "advice", "evidence"}


def test_faults_are_shown_safely_and_fail_the_command(folder):
    path = save(folder, ["\x1b[2J", U01.replace("20260131", "20261301"), '"Z99",5'], "x.umr")
    out = folder.cli("show", path, status=1).out
    assert 'CSV00021 line 2, U01 ACTUAL_READ_DATE "20261301"' in out
    assert "\x1b" not in out
    shown = folder.json("show", path, status=1)
    assert [fault["code"] for fault in shown["envelope_faults"]] == ["FIL00011", "FIL00018"]
    assert shown["fault_count"] == 4


def test_an_empty_file_lacks_its_envelope(folder):
    shown = folder.json("show", save(folder, [], "x.UMR"), status=1)
    assert (shown["records"], shown["fault_count"]) == ([], 2)


def test_a_wrong_separator_is_named(folder):
    path = save(folder, [line.replace(",", ";") for line in UMR], "x.UMR")
    assert "separated by semicolons" in folder.cli("show", path, status=1).out


def test_an_unknown_file_and_an_absent_one(folder):
    assert "known file type" in folder.cli("show", save(folder, ["hello"]), status=1).err
    folder.cli("show", folder.path / "absent", status=2)


def test_the_homes_layouts_are_used(folder):
    folder.write(
        "filespecs/mine.toml",
        '[records.TRAIL]\ntitle = "T"\nevidence = "published"\nfields = [{ name = "NOTE", type = "text", length = 3 }]',
    )
    shown = folder.json("show", save(folder, [*JOB[:-1], "TRAIL,end"]))
    assert shown["records"][-1]["fields"] == {"NOTE": "end"}


def test_a_file_with_more_than_its_layout_is_shown_leniently_on_request(folder):
    path = save(folder, [A00 + ",9", U01 + ',"new"', '"X99",1', '"Z99",2'])
    strict, lenient = folder.json("show", path, status=1), folder.json("show", path, "--lenient")
    assert (strict["fault_count"], "notes" in strict, lenient["fault_count"]) == (3, False, 0)
    assert [note["record"] for note in lenient["notes"]] == ["A00", "U01", "X99"]
    assert lenient["records"][1]["fields"]["METER_READING"] == "00329"
    assert "Note: line 3, X99: not a record type" in folder.cli("show", path, "--lenient").out
    as_csv = folder.cli("show", path, "--lenient", "--csv")
    assert ("Note:" in as_csv.out, "Note:" in as_csv.err) == (False, True)
