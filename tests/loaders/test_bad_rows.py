"""`load --bad-rows` takes the good rows, and gives back the others to be mended."""

import csv

import pytest

from tests.support.files import MPRN, nth_mprn, point, table

SECOND, THIRD = nth_mprn(1), nth_mprn(2)


def load(home, text, *options, kind="supply-points", status=1):
    path, bad = home.write("given.csv", text), home.path / "bad.csv"
    return home.cli("load", kind, path, "--bad-rows", bad, *options, status=status)


def bad_rows(home, delimiter=","):
    with (home.path / "bad.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def held(home):
    return {mprn for (mprn,) in home.query("select mprn from sites")}


def test_the_bad_rows_can_be_mended_and_loaded(home):
    text = table(point(), point(SECOND, units="litres", model="=A1"), point(THIRD, dials=3))
    assert "Left out: 2 bad rows" in load(home, text).out
    assert held(home) == {MPRN}
    first, second = bad_rows(home)
    assert first["why_left_out"].startswith("row 3, column units, value 'litres'")
    assert (first["model"], second["reading"]) == ("'=A1", "01000")
    mended = (home.path / "bad.csv").read_text("utf-8").replace(",litres,", ",M,")
    path = home.write("mended.csv", mended.replace(",3,metric", ",5,metric"))
    result = home.json("load", "supply-points", path)
    assert result["added"] == 2
    assert not any("why_left_out" in warning for warning in result["warnings"])
    assert home.query(f"select model from meters where mprn = {SECOND}") == [("=A1",)]


def test_every_bad_row_is_written_each_time(home):
    text = table(point(), *(point(nth_mprn(n), aq="none") for n in range(1, 31)))
    for _ in range(2):
        assert "Left out: 30 bad rows" in load(home, text.replace(",", ";")).out
        assert len(bad_rows(home, ";")) == 30


def test_rows_that_contradict_each_other_are_all_left_out(home):
    load(home, table(point(), point(), point(aq=1), point(SECOND)))
    assert held(home) == {SECOND}
    assert [row["aq"] for row in bad_rows(home)] == ["36500", "36500", "1"]


def test_a_clean_file_writes_none(home):
    load(home, table(point()), status=0)
    assert not (home.path / "bad.csv").exists()


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (point(SECOND, read_date="01/13/2026"), "has its month first"),
        (point(SECOND, Factor=2), "looks like"),
    ],
)
def test_a_fault_of_the_whole_file_still_loads_nothing(home, other, cause):
    assert cause in load(home, table(point(read_date="01/02/2026"), other)).err
    assert held(home) == set()


def test_a_file_with_no_good_row_is_refused(home):
    assert "every row is bad; row 2, column aq" in load(home, table(point(aq=0))).err


def test_one_bad_meter_model(home):
    text = "make,model,dials,units,reading factor\nAcme,H6,5,M,0.29\nAcme,U6,0,M,1\n"
    assert "1 row added" in load(home, text, kind="meter-models").out
    assert "would withdraw" in load(home, text, "--correct", kind="meter-models", status=2).err


def test_a_kind_whose_rows_depend_on_each_other_is_loaded_whole(home):
    assert "would give wrong results" in load(home, "", kind="entry-flows", status=2).err


def test_only_a_csv_file_or_a_workbook_is_written(home):
    path, settings = home.write("p.csv", table(point(), point(SECOND, aq=0))), home.path / "a.toml"
    settings.write_text("kept")
    error = home.cli("load", "supply-points", path, "--bad-rows", settings, status=2).err
    assert "ends in .csv or .xlsx" in error
    assert (settings.read_text(), held(home)) == ("kept", set())


@pytest.mark.parametrize("name", ["bad.csv", "bad.xlsx"])
def test_a_row_with_too_many_cells_stays_bad(home, name):
    path = home.write("p.csv", table(point(), point(SECOND)).rstrip() + ",200\n")
    home.cli("load", "supply-points", path, "--bad-rows", bad := home.path / name, status=1)
    assert bad.read_bytes().startswith(b"PK") == (name == "bad.xlsx")
    assert "extra_cells, value '200'" in home.cli("load", "supply-points", bad, status=1).err


def test_rows_with_semicolons_are_not_put_in_a_workbook(home):
    path = home.write("p.csv", table(point(), point(SECOND, aq="12.000")).replace(",", ";"))
    done = home.cli("load", "supply-points", path, "--bad-rows", home.path / "b.xlsx", status=2)
    assert "could be misread" in done.err
    assert held(home) == set()
