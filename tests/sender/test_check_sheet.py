import csv
import gzip
import io
import zipfile

import pytest

from tests.support.calculator import as_workbook
from tests.support.files import MPRN, name, nth_mprn, point, table, u01, umr
from tests.support.responses import sheets

WHEN = "2026-01-31"
OTHER, DAILY, UNKNOWN = nth_mprn(1), nth_mprn(2), nth_mprn(99)
POINTS = point(), point(OTHER), point(DAILY, **{"class": 3}, soq=200, read_date="2026-01-30")
ROWS = [
    ["January's reads"],
    ["MPRN", "Read Date", "Reading", "Remarks"],
    [MPRN, "31/01/2026", "01267", "=1+1"],
    [OTHER, "31/01/2026", "2000", ""],
    [],
    [UNKNOWN, "31/01/2026", "5", ""],
    [MPRN, "soon", "x", ""],
    [DAILY, "31/01/2026", "1009", "007"],
]
SHEET = "".join(",".join(map(str, row)) + "\n" for row in ROWS)
VERDICTS = [
    (3, "accepted", None),
    (4, "rejected", "MRE01029"),
    (6, "rejected", "GWY00001"),
    (7, "unreadable", None),
    (8, "accepted", None),
]


def zipped(member, content):
    with zipfile.ZipFile(archive := io.BytesIO(), "w") as file:
        file.writestr(member, content)
    return archive.getvalue()


def check(home, content, *options, status=1):
    return home.json("check", home.write("sheet", content), *options, status=status)


def verdicts(found):
    return [(row["row"], row["verdict"], row["code"]) for row in found["rows"]]


@pytest.mark.parametrize("form", ["csv", "workbook", "zip"])
def test_each_row_has_its_verdict_and_nothing_changes(home, form):
    home.load("supply-points", table(*POINTS))
    before = home.dump()
    saved = {
        "csv": SHEET,
        "workbook": as_workbook({"A": ROWS}, hidden=False),
        "zip": zipped("a.csv", SHEET),
    }
    found = check(home, saved[form])
    assert verdicts(found) == VERDICTS
    assert [row["type"] for row in found["rows"]] == ["UMR", "UMR", None, None, "UBR"]
    assert "kWh" in found["rows"][1]["explanation"]
    assert "column date, value 'soon'" in found["rows"][3]["explanation"]
    assert home.dump() == before


def test_a_shippers_home_gives_the_same_verdicts(market):
    market.load(*POINTS)
    before = market.shipper.dump()
    assert verdicts(check(market.shipper, SHEET)) == VERDICTS
    assert market.shipper.dump() == before


def test_exchanges_and_aq_corrections_are_known_by_their_headings(home):
    home.load("supply-points", table(*POINTS))
    new = {"new_serial": "H1", "new_reading": 0, "dials": 5, "units": "metric", "factor": 1}
    exchanges = table(
        {"mprn": MPRN, "date": WHEN, "old_reading": 1267, "old_serial": "", **new},
        {"mprn": OTHER, "date": WHEN, "old_reading": 1267, "old_serial": "WRONG", **new},
    )
    assert [row[:2] for row in verdicts(check(home, exchanges))] == [
        (2, "accepted"),
        (3, "rejected"),
    ]
    found = check(home, table({"mprn": MPRN, "aq": 20000, "reason": 1}), status=0)
    assert (verdicts(found), found["rows"][0]["type"]) == ([(2, "accepted", None)], "AQI")


def test_the_sender_is_each_points_own_unless_given(home):
    home.load("supply-points", table(point(), point(OTHER, shipper="DEF")))
    sheet = table(*({"mprn": mprn, "date": WHEN, "reading": 1267} for mprn in (MPRN, OTHER)))
    assert "ABC 1 row, DEF 1 row" in check(home, sheet, status=0)["notes"][0]
    found = check(home, sheet, "--partner", "def")
    assert [row["verdict"] for row in found["rows"]] == ["rejected", "accepted"]


def test_neither_the_threshold_nor_many_bad_rows_hide_a_verdict(home, monkeypatch):
    monkeypatch.setattr("gateway.sender.check_sheet._FINDINGS_AT_A_TIME", 7)
    home.configure("[parameters]\nrefuse_file_from_reads = 10")
    mprns = list(map(nth_mprn, range(12)))
    home.load("supply-points", table(*map(point, mprns)))
    readings = [(mprns[0], 1267), *((mprn, 2000) for mprn in mprns[1:]), *[(MPRN, "x")] * 30]
    found = check(home, table(*({"mprn": m, "date": WHEN, "reading": r} for m, r in readings)))
    assert (found["accepted"], found["rejected"], found["unreadable"]) == (1, 11, 30)
    assert found["notes"][0].startswith("GWY00100 would apply: 11 of 12 reads fail")


def test_a_lone_row_with_too_many_cells_is_unreadable(home):
    assert verdicts(check(home, f"mprn,date,reading\n{MPRN},{WHEN},1,267\n")) == [
        (2, "unreadable", None)
    ]


def test_a_month_first_date_puts_the_other_dates_in_doubt(home):
    found = check(home, f"mprn,date,reading\n{MPRN},01/31/2026,5\n{MPRN},01/02/2026,5\n")
    assert "the other verdicts are in doubt: row 2" in found["notes"][0]
    home.load("supply-points", table(point()))
    check(home, f"mprn,date,reading\n{MPRN},01/31/2026,1267\n", "--dates", "month-first", status=0)


@pytest.mark.parametrize(
    ("content", "cause"),
    [("", "no row of headings"), ("a,b\n1,2\n", "headings"), ("mprn,date,reading\n", "no rows")],
)
def test_a_csv_file_with_no_table_says_so(home, content, cause):
    assert cause in home.cli("check", home.write("reads.csv", content), status=1).err


def test_the_users_rows_come_back_with_verdicts_but_never_over_the_input(home):
    home.load("supply-points", table(*POINTS))
    path = home.write("reads.csv", SHEET)
    assert "would replace" in home.cli("check", path, "--out", path, status=2).err
    assert path.read_text() == SHEET

    shown = home.cli("check", path, "--out", home.path / "out.csv", status=1).out
    assert f"row 4, MPRN {OTHER}: rejected, MRE01029" in shown
    rows = list(csv.reader((home.path / "out.csv").read_text("utf-8-sig").splitlines()))
    assert rows[0][:7] == [*ROWS[1], "sheet_row", "verdict", "code"]
    assert rows[1][:6] == [str(MPRN), "31/01/2026", "01267", "'=1+1", "3", "accepted"]
    assert [row[5] for row in rows[2:]] == ["rejected", "", "rejected", "unreadable", "accepted"]
    again = home.json("check", home.path / "out.csv", status=1)
    assert [row["verdict"] for row in again["rows"]] == [row[1] for row in VERDICTS]

    home.cli("check", path, "--out", home.path / "out.xlsx", status=1)
    first = sheets((home.path / "out.xlsx").read_bytes())["Checked"][1]
    assert list(first[:6]) == [str(MPRN), "31/01/2026", "01267", "=1+1", 3, "accepted"]


def test_two_builds_are_both_kept(home):
    home.load("supply-points", table(*POINTS))
    out = "--out", home.path / "built"
    for mprn in (MPRN, OTHER):
        path = home.write("a", table({"mprn": mprn, "date": WHEN, "reading": 1267}))
        home.cli("build", "UMR", path, *out)
    assert "exists already" in home.cli("build", "UMR", path, *out, "--generation", 1, status=2).err
    assert str(MPRN) in (home.path / "built" / name("UMR", 1)).read_text()
    assert str(OTHER) in (home.path / "built" / name("UMR", 2)).read_text()


def test_a_value_with_no_field_in_the_layout_is_an_error(market):
    market.load(point())
    layout = """
        [records.C41]
        title = "AQ correction"
        evidence = "provisional"
        fields = [
          { name = "METER_POINT_REFERENCE", type = "number", length = 10 },
          { name = "AQ_CORRECTION_REASON", type = "text", length = 1 },
          { name = "REQUESTED_AQ", type = "number", length = 13 },
        ]
    """
    sheet = table({"mprn": MPRN, "aq": 20000, "reason": 1, "reference": "MINE"})
    for home, command in ((market.centre, ("build", "--send")), (market.shipper, ("send",))):
        home.write("filespecs/own.toml", layout)
        failed = home.cli(*command, "AQI", home.write("a", sheet), status=1).err
        assert "row 2, column reference" in failed
        assert "no field SHIPPER_REFERENCE" in failed
        assert verdicts(check(home, sheet)) == [(2, "unreadable", None)]
    assert market.states() == []


FOREIGN = {
    "a gzip file": gzip.compress(b"A00"),
    "a zip archive": zipped("a.UMR", "A00"),
    "a workbook": as_workbook({"A": [["x"]]}),
    "a PDF document": b"%PDF-1.7\n",
    "a PGP message": b"\x85\x01\x0c\x03" + bytes(range(200)),
    "a PGP message: decrypt": b"-----BEGIN PGP MESSAGE-----\n\nhQEM\n",
}


@pytest.mark.parametrize("kind", FOREIGN)
def test_a_file_that_is_not_flat_is_called_what_it_is(home, kind):
    path = home.write(name("UMR"), FOREIGN[kind])
    assert kind in home.cli("check", path, status=1).out
    assert kind in home.cli("show", path, status=1).err
    assert kind in home.cli("check", home.write("download", FOREIGN[kind]), status=1).err
    home.send(name("UMR"), FOREIGN[kind])
    ((reason,),) = home.query("select reason from files where state = 'refused'")
    assert kind in reason


def test_a_copys_name_is_noted_and_a_response_points_to_show(home):
    home.load("supply-points", table(point()))
    reads = umr(u01(WHEN, "01267"))
    found = home.json("check", home.write("ABC01.PN000001 (1).UMR", reads))
    assert found["accepted"] == 1
    assert "checked as ABC01.PN000001.UMR" in found["hint"]
    answer = home.write("CDS01.PN000001.URS", home.send(name("UMR"), reads))
    assert "gateway show" in home.cli("check", answer, status=2).err


def test_a_workbook_is_not_written_over_an_ambiguous_number(home):
    home.load("supply-points", table(point()))
    sheet = home.write("reads.csv", f"mprn;date;reading\n{MPRN};2026-01-31;1,267\n")
    refused = home.cli("check", sheet, "--out", home.path / "out.xlsx", status=2)
    assert "row 2 has an ambiguous number" in refused.err
    home.cli("check", sheet, "--out", home.path / "out.csv", status=1)
