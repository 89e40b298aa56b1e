"""A sheet that is checked, mended and checked again, and what is said of one that cannot be."""

import pytest

from tests.support.files import MPRN, point, table


def sheet(home, cells, headings=""):
    return home.write("r.csv", f"mprn,date,reading{headings}\n{MPRN},2026-01-31,{cells}\n")


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_a_row_with_too_many_cells_stays_unreadable(home, suffix):
    home.load("supply-points", table(point()))
    path = sheet(home, "1,267")
    for name in ("first", "second"):
        home.cli("check", path, "--out", path := home.path / f"{name}{suffix}", status=1)
        assert home.json("check", path, status=1)["unreadable"] == 1
        assert "extra_cells, value '267'" in home.cli("build", "UMR", path, status=1).err


def test_a_mended_row_is_read(home):
    home.load("supply-points", table(point()))
    home.cli("check", sheet(home, "1,267"), "--out", out := home.path / "o.csv", status=1)
    mended = home.write("m.csv", out.read_text("utf-8").replace(",1,267,", ",1267,,"))
    found = home.json("check", mended)
    assert (found["accepted"], found["notes"]) == (1, [])


def test_a_second_check_writes_the_same_file(home):
    home.load("supply-points", table(point()))
    first, second = home.path / "first.csv", home.path / "second.csv"
    home.cli("check", sheet(home, "1267,+44 1,-1", ",code,rtc"), "--out", first, status=1)
    found = home.json("check", first, "--out", second, status=1)
    assert found["notes"] == ["unknown columns were ignored: 'code'"]
    assert second.read_text("utf-8") == first.read_text("utf-8")


@pytest.mark.parametrize("heading", ["Meter Number", "Meter No", "Meter ID"])
def test_a_wrong_meter_is_rejected(home, heading):
    home.load("supply-points", table(point()))
    found = home.json("check", sheet(home, "1267,WRONG1", f",{heading}"), status=1)
    assert found["rows"][0]["code"] == "MRE00419"


@pytest.mark.parametrize("heading", ["Rollover", "Gas Meter No"])
def test_a_heading_like_a_reads_column_stops_the_check(home, heading):
    error = home.cli("check", sheet(home, "1267,1", f",{heading}"), status=1).err
    assert f'--map "{heading}=ignore"' in error


def test_a_dm_service_provider_that_is_no_partner_is_the_cause(home):
    home.load("supply-points", table(point(**{"class": 1}, soq=200, dmsp="XYZ")))
    (row,) = home.json("check", sheet(home, "1267"), status=1)["rows"]
    assert row["explanation"] == "the point's DMSP, XYZ, is not a partner in gateway.toml"


@pytest.mark.parametrize("content", [b"PK\x03\x04 cut short", b'mprn,date,reading\n1,"2'])
@pytest.mark.parametrize(("command", "done"), [("check", "checked"), ("build UMR", "built")])
def test_an_error_has_the_commands_own_verb(home, content, command, done):
    error = home.cli(*command.split(), home.write("r.csv", content), status=1).err
    assert f"nothing was {done}" in error


def test_a_number_that_semicolons_make_ambiguous_stays_so(home):
    path = home.write("r.csv", f"mprn;date;reading\n{MPRN};2026-01-31;1,267\n")
    home.cli("check", path, "--out", out := home.path / "o.csv", status=1)
    assert "is ambiguous" in home.json("check", out, status=1)["rows"][0]["explanation"]
