import csv
import io

import pytest

from tests.support import files as f
from tests.support.calculator import as_workbook
from tests.support.files import MPRN, name, nth_mprn, point, table, u01, umr
from tests.support.home import make_home
from tests.support.responses import sheets, verdicts

WHEN = "2026-01-31"


def built(home, kind, content, *options):
    found = home.json("build", kind, home.write("sheet", content), "--send", *options)
    return found["name"], (home.path / found["path"]).read_text()


def test_a_spreadsheet_becomes_the_next_file(home):
    home.load("supply-points", table(point()))
    book = as_workbook(
        {"Reads": [["January"], ["MPRN", "Read Date", "Reading"], [MPRN, "31/01/2026", 1267]]},
        hidden=False,
    )
    assert built(home, "umr", book) == (
        name("UMR"),
        umr(u01(WHEN, "01267")).replace("090000", "120000"),
    )
    row = {
        "mprn": 7,
        "date": WHEN,
        "reading": 5,
        "serial": "S1",
        "rtc": 1,
        "override": "yes",
        "source": "e",
    }
    second, text = built(home, "UMR", table(row), "--partner", "abc")
    assert (second, text.splitlines()[1]) == (
        name("UMR", 2),
        u01(WHEN, "5", mprn=7, serial="S1", clock=1, flag=True, source="E"),
    )
    home.run()
    assert [verdicts(text) for text in home.outbox().values()] == [["accepted"], ["GWY00001"]]
    assert built(home, "UMR", book)[0] == name("UMR", 3)


@pytest.mark.parametrize(
    ("kind", "of", "sender"), [("UBR", 3, "ABC"), ("UDR", 2, "ABC"), ("DLC", 1, "DMS")]
)
def test_daily_reads_are_built(home, kind, of, sender):
    home.load(
        "supply-points",
        table(point(**{"class": of}, soq=200, dmsp="DMS" * (of == 1), read_date="2026-01-29")),
    )
    rows = ({"mprn": MPRN, "date": f"2026-01-3{n}", "reading": 1009 + 9 * n} for n in range(2))
    assert built(home, kind, table(*rows))[0] == name(kind, sender=sender)
    assert [
        (file["accepted"], file["rejected"]) for file in home.json("run", "--once")["files"]
    ] == [(2, 0)]


def test_an_exchange_is_built_and_needs_its_factor(home):
    home.load("supply-points", table(point()))
    row = {
        "mprn": MPRN,
        "date": WHEN,
        "old_reading": 1267,
        "new_serial": "H1",
        "new_reading": 0,
        "dials": 5,
        "units": "metric",
    }
    assert (
        "missing: multiplication_factor"
        in home.cli("build", "JOB", home.write("a", table(row)), status=1).err
    )
    built(home, "JOB", table(row | {"factor": 0.29}))
    home.run()
    assert home.enquire(MPRN)["meter"]["multiplication_factor"] == "0.290"


@pytest.mark.parametrize(
    ("mprn", "cause"), [("6.1E+09", "scientific notation"), (5, "give its serial")]
)
def test_a_bad_row_builds_nothing(home, mprn, cause):
    path = home.write("a", table({"mprn": mprn, "date": WHEN, "reading": 1}))
    failed = home.cli("build", "UMR", path, "--send", "--partner", "ABC", status=1).err
    assert ("row 2" in failed, cause in failed, list(home.path.glob("spool/*/*/inbox/*"))) == (
        True,
        True,
        [],
    )


def test_codes_are_explained_alone_and_in_a_response(home):
    assert "inner tolerance" in home.json("codes", "mre01029")["meaning"]
    assert "did you mean MRE01029" in home.cli("codes", "MRE1029", status=2).err
    answer = home.write("a.URS", home.send(name("UMR"), umr(u01(WHEN, "1", serial="=1+1"))))
    (row,) = (
        r
        for r in csv.DictReader(io.StringIO(home.cli("show", answer, "--csv").out))
        if r["meaning"]
    )
    assert [
        row[key] for key in ("METER_POINT_REFERENCE", "METER_SERIAL_NUMBER", "REJECTION_REASON")
    ] == [str(MPRN), "'=1+1", "GWY00001"]


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_the_register_loads_back_unchanged(home, tmp_path, suffix):
    converted = {
        "converter_serial": "C1",
        "converter_dials": 6,
        "converter_reading": 5,
        "converter_conversion_factor": 1.5,
    }
    odd = point(
        nth_mprn(1),
        meter_serial="=007",
        model='Ü 2"',
        units="imperial",
        domestic="N",
        multiplication_factor="0.29",
    )
    home.load(
        "supply-points", table(point(), odd, point(nth_mprn(2), meter_serial="0012", **converted))
    )
    home.send(name("UMR"), umr(u01("2026-01-20", "01170")), now="2026-01-21")
    home.send(
        name("CNF", sender="DEF"),
        f.uklink("CNF", f.s42(MPRN, "2026-01-28"), sender="DEF"),
        now="2026-01-21",
    )
    first, second = tmp_path / f"first.{suffix}", tmp_path / f"second.{suffix}"
    assert home.json("export", "register", first)["rows"] == 3
    assert home.json("load", "supply-points", first)["unchanged"] == 3
    other = make_home(tmp_path / "other")
    other.cli("load", "supply-points", first)
    other.cli("export", "register", second)
    assert first.read_bytes() == second.read_bytes()
    assert (other.enquire(nth_mprn(1))["meter"], other.enquire(MPRN)["shipper"]) == (
        home.enquire(nth_mprn(1))["meter"],
        "DEF",
    )
    assert b",=" not in first.read_bytes() or suffix == "xlsx"


def test_reads_and_files_are_exported(home, tmp_path):
    home.load("supply-points", table(point()))
    home.send(name("UMR"), umr(u01(WHEN, "01100")))
    home.cli("export", "reads", path := tmp_path / "reads.xlsx", "--from", "2026-01-02")
    ((headings, row),) = sheets(path.read_bytes()).values()
    assert (row[headings.index("energy_kwh")], row[headings.index("reading")]) == (
        1122.063,
        "01100",
    )
    home.cli(
        "export", "files", path := tmp_path / "files.csv", "--partner", "abc", "--to", "2026-02-01"
    )
    with path.open(encoding="utf-8-sig") as file:
        assert [(row["name"][-3:], row["state"]) for row in csv.DictReader(file)] == [
            ("UMR", "accepted"),
            ("URS", "written"),
        ]


LAYOUT = [
    "RECORD/FIELD NAME,OPT,DOM,LNG,DEC,DESCRIPTION",
    "RT_U01_READ,,,,,",
    "TRANSACTION_TYPE,M,T,3,0,Always U01",
    "MPRN,M,N,10,0,",
    "Meter Reading,M,T,12,0,",
    *(
        f"{item},M,T,{length},0,"
        for item, length in (
            ("METER_SERIAL_NUMBER", 14),
            ("METER_READING_SOURCE", 1),
            ("METER_READING_REASON", 1),
        )
    ),
    "ACTUAL_READ_DATE,M,D,8,0,",
    "PRESSURE,O,N,5,2,In mbar",
]


@pytest.mark.parametrize("separator", [",", "\t", "   "])
def test_a_printed_layout_is_imported_once_it_is_mapped(home, separator):
    home.load("supply-points", table(point()))
    words = "spec", "import", home.write("u01.txt", "\n".join(LAYOUT).replace(",", separator))
    found = home.json(*words, status=1)
    assert [item["item"] for item in found["unmapped"] if item["needed"]] == [
        "METER_POINT_REFERENCE"
    ]
    assert not (home.path / "filespecs").exists()
    assert (
        "must stay whole number"
        in home.cli(*words, "--map", "PRESSURE=METER_POINT_REFERENCE", status=2).err
    )
    assert home.json(*words, "--map", "mprn=METER_POINT_REFERENCE")["unused"] == ["PRESSURE"]
    assert verdicts(
        home.send(name("UMR"), umr(f'"U01",{MPRN},"01267","G4A001","M","N",20260131,21.5'))
    ) == ["accepted"]
    assert home.json("spec", "list", "U01")["evidence"] == "provisional"
    assert "--replace" in home.cli(*words, "--map", "mprn=METER_POINT_REFERENCE", status=2).err
