import csv
import io
import re
import subprocess
import sys

import pytest

from tests.support import files as f
from tests.support.home import Home

RUN_AND_REPORT_MEMORY = """
import sys
from gateway.cli.app import run
assert run(sys.argv[1:]) == 0
print(open("/proc/self/status").read(), file=sys.stderr)
"""
ACCEPTED = '"U10",3938424403,20260131,"M","N","G4A001","01280","E",,'
REJECTED = '"U02",{mprn},20260131,"M","N","{serial}","01280"' + "," * 14


def rejected(mprn, *codes, serial="G4A001"):
    return [REJECTED.format(mprn=mprn, serial=serial), *(f'"S72","{code}"' for code in codes)]


URS = f.uklink(
    "URS",
    '"GW1","ABC01.PN000001.UMR",3,1,2',
    ACCEPTED,
    *rejected(11, "ZZZ00001", "MRE00419", serial="=1+1"),
    *rejected(22, "MRE00419"),
)
FRJ = f.uklink("FRJ", '"S71","ABC01.PN000001.UMR"', '"S72","FIL00017"')


@pytest.fixture
def folder(tmp_path):
    return Home(tmp_path)


@pytest.fixture
def urs(folder):
    return folder.write("a.URS", URS)


def rows(result):
    return list(csv.DictReader(io.StringIO(result.out)))


def test_a_summary_by_code_comes_first(folder, urs):
    summary = folder.cli("show", urs).out.partition("A00 Header")[0]
    known = folder.json("codes", "MRE00419")
    assert "Listed: 1 accepted, 2 rejected." in summary
    assert "3 reads received" in summary
    assert f"2  MRE00419 ({known['evidence']}): {known['meaning']}" in summary
    assert known["advice"] in summary
    assert "1  ZZZ00001: This gateway does not know the code" in summary
    assert summary.index("MRE00419") < summary.index("ZZZ00001")
    assert folder.cli("show", urs, "--summary").out == summary + "7 records, 0 faults.\n"


def test_only_the_rejections(folder, urs):
    out = folder.cli("show", urs, "--rejected").out
    assert (out.count("U02 Rejected read"), "U10" in out, "1 accepted" in out) == (2, False, True)
    shown = folder.json("show", urs, "--rejected")
    assert [record["line"] for record in shown["records"]] == [4, 7]
    assert [(c["code"], c["count"], c["known"]) for c in shown["summary"]["codes"]] == [
        ("MRE00419", 2, True),
        ("ZZZ00001", 1, False),
    ]


def test_a_row_for_each_read(folder, urs):
    result = folder.cli("show", urs, "--verdicts")
    found = rows(result)
    assert [(r["METER_POINT_REFERENCE"], r["verdict"], r["codes"]) for r in found] == [
        ("3938424403", "accepted", ""),
        ("11", "rejected", "ZZZ00001; MRE00419"),
        ("22", "rejected", "MRE00419"),
    ]
    assert found[1]["METER_SERIAL_NUMBER"] == "'=1+1"
    assert found[2]["meaning"] == folder.json("codes", "MRE00419")["meaning"]
    assert "does not know the code ZZZ00001" in result.err


def test_the_centres_own_answers_have_verdicts(home):
    home.load("supply-points", f.table(f.point()))
    removal = f.meter("REMVE", f.SERIAL, f.readg("2026-01-20", "01100"))
    work = [f.transaction("REMVE", removal, mprn=m, reference=f"T{m}") for m in (f.MPRN, 5)]
    answers = {
        "jrs": home.send(f.name("JOB"), f.rgma("JOB", *work)),
        "err": home.send(f.name("UMR"), f.umr('"X99",1')),
        "frj": FRJ,
    }
    found = rows(home.cli("show", *(home.write(*a) for a in answers.items()), "--verdicts"))
    assert [(row["file"][-3:], row["verdict"], bool(row["meaning"])) for row in found] == [
        ("jrs", "accepted", False),
        ("jrs", "rejected", True),
        ("err", "file refused", True),
        ("frj", "file refused", True),
    ]
    assert "The whole file was refused" in home.cli("show", home.path / "frj").out


def test_a_damaged_response_hides_nothing(folder):
    cut = folder.write("cut.URS", URS.replace('"U10"', '"X10"').rpartition('"Z99"')[0])
    found = rows(folder.cli("show", cut, "--verdicts", "--rejected", status=1))
    assert [row["verdict"] for row in found] == ["unreadable", "rejected", "rejected", ""]
    assert "FIL00011" in found[-1]["faults"]
    assert "may be incomplete" in folder.cli("show", cut, "--summary", status=1).out


def test_a_file_that_is_no_response_has_no_verdicts(folder):
    result = folder.cli("show", folder.write("a.UMR", f.umr()), "--rejected", status=2)
    assert (result.out, "not a response" in result.err) == ("", True)


def test_a_bad_file_does_not_stop_the_others(folder, urs):
    bad, frj = folder.write("bad", "hello"), folder.write("b.FRJ", FRJ)
    shown = folder.json("show", urs, bad, folder.path / "absent", frj, status=2)
    assert shown["files"][0] == {"file": str(urs), **folder.json("show", urs)}
    assert (shown["files"][1]["type"], len(shown["errors"])) == ("FRJ", 2)
    result = folder.cli("show", bad, urs, frj, "--csv", status=1)
    assert [row["file"] for row in rows(result)] == [str(urs)] * 9 + [str(frj)] * 4
    assert "known file type" in result.err
    assert folder.cli("show", bad, urs, frj, status=1).out.count("0 faults") == 2


def test_standard_input(folder, urs, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(URS.encode("utf-16"))))
    assert folder.json("show", "-") == folder.json("show", urs)
    assert folder.cli("show", "-", status=1).err.startswith("error: standard input: neither")
    assert "only once" in folder.cli("show", "-", "-", status=2).err


@pytest.mark.slow
@pytest.mark.parametrize("option", ["--rejected", "--json"])
def test_memory_does_not_grow_with_the_file(folder, option):
    def peak_kb(reads):
        records = '"GW1","X",0,0,0', *rejected(11, "MRE00419") * reads
        path = folder.write("big.URS", f.uklink("URS", *records))
        command = [sys.executable, "-c", RUN_AND_REPORT_MEMORY, "show", path, option]
        ended = subprocess.run(
            command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True
        )
        return int(re.search(rb"VmHWM:\s+(\d+)", ended.stderr)[1])

    # The smaller file must already fill the batches in which the parser reads.
    assert peak_kb(60_000) < peak_kb(30_000) + 10_000


def test_a_damaged_records_code_is_not_credited_to_the_read_before_it(folder):
    damaged = folder.write("a.URS", URS.replace('"U02",22', '"X02",22').replace("MRE00419", "A", 1))
    found = rows(folder.cli("show", damaged, "--verdicts", status=1))
    assert [(row["verdict"], row["codes"]) for row in found[1:]] == [
        ("rejected", "ZZZ00001; A"),
        ("unreadable", "MRE00419"),
    ]
