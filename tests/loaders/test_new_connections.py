"""Supply points that are loaded with no meter, or with their true installation and confirmation."""

import csv

import pytest

from tests.loaders.test_supply_points import load, refusal
from tests.support import files as f
from tests.support.files import MPRN, nth_mprn, point

NO_METER = dict.fromkeys(("meter_serial", "dials", "units", "reading"), "")
TRUE_DATES = {
    "installation_date": "2019-06-14",
    "confirmation_date": "2021-03-01",
    "confirmation_reference": "700123",
}


def work(home, kind, when, index="00000"):
    job = f.transaction(kind, f.meter(kind, f.SERIAL, f.readg(when, index)))
    assert "ACCPT" in home.send(f.name("JOB"), f.rgma("JOB", job))


def exported(home):
    path = home.path / "register.csv"
    home.cli("export", "register", path)
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def opens(home):
    return home.enquire(MPRN)["registrations"][0]["start"]


@pytest.mark.parametrize(
    ("columns", "column"),
    [
        ({"dials": ""}, "dials"),
        ({"reading": ""}, "reading"),
        ({"read_date": "", "confirmation_date": "2026-01-01"}, "read_date"),
        ({"installation_date": "2026-01-02"}, "installation_date"),
        (NO_METER | {"read_date": ""}, "read_date"),
        (NO_METER | {"reading": "0"}, "meter_serial"),
        (NO_METER | {"multiplication_factor": "0.29"}, "meter_serial"),
        (NO_METER | {"conversion_factor": "1.5"}, "meter_serial"),
        (NO_METER | {"installation_date": "2026-01-01"}, "meter_serial"),
    ],
)
def test_a_half_described_meter_names_the_column(home, columns, column):
    assert f"row 2, column {column}" in refusal(home, point(**columns))


@pytest.mark.parametrize(
    ("columns", "start"),
    [
        (NO_METER, "2026-01-01"),
        (NO_METER | {"confirmation_date": "2025-12-01"}, "2025-12-01"),
        ({"confirmation_date": "2025-12-01"}, "2026-01-01"),
        ({"confirmation_date": "2026-01-15"}, "2026-01-15"),
    ],
)
def test_the_day_on_which_the_registration_starts(home, columns, start):
    load(home, point(**columns))
    assert opens(home) == start
    assert load(home, point(**columns), correct=True)["unchanged"] == 1


def test_a_new_connection_is_unchanged_after_its_installation(home):
    assert "no meter" in load(home, point(**NO_METER))["warnings"][0]
    assert "an INSTL" in refusal(home, point(), correct=True)
    work(home, "INSTL", "2026-01-01")
    assert load(home, point(**NO_METER), correct=True)["unchanged"] == 1
    assert load(home, *exported(home), correct=True)["unchanged"] == 1


def test_a_new_connection_is_corrected_but_never_to_start_after_its_meter(home):
    load(home, point(**NO_METER))
    work(home, "INSTL", "2026-01-10")
    later = point(**NO_METER, confirmation_date="2026-01-10", aq=9000)
    assert load(home, later, correct=True)["changed"] == 1
    assert (opens(home), home.enquire(MPRN)["aq"]) == ("2026-01-10", 9000)
    too_late = later | {"confirmation_date": "2026-01-11"}
    assert "column confirmation_date" in refusal(home, too_late, correct=True)


def test_true_dates_are_corrected_exported_and_kept_by_a_file_without_them(home):
    load(home, point(), point(nth_mprn(2), **NO_METER))
    assert "use --correct" in refusal(home, point(**TRUE_DATES))
    assert load(home, point(**TRUE_DATES), correct=True)["changed"] == 1
    assert load(home, point(aq=9000), correct=True)["changed"] == 1
    rows = {int(row["mprn"]): row for row in exported(home)}
    assert list(rows[MPRN].items())[-3:] == list(TRUE_DATES.items())
    assert rows[nth_mprn(2)]["meter_serial"] == rows[nth_mprn(2)]["conversion_factor"] == ""
    assert opens(home) == "2026-01-01"
    assert load(home, *rows.values(), correct=True)["unchanged"] == 2
    assert load(home, point(**dict.fromkeys(TRUE_DATES, "")), correct=True)["changed"] == 1
    assert home.enquire(MPRN)["meter"]["installed"] == "2026-01-01"


def test_an_isolated_point_is_exported_with_no_meter(home):
    load(home, point())
    work(home, "REMVE", "2026-01-11", "01100")
    (row,) = exported(home)
    assert row["meter_serial"] == ""
    assert load(home, row, correct=True)["unchanged"] == 1


def test_a_transfer_read_cannot_be_from_before_the_opening_read(home):
    now = "2026-01-05T12:00"
    load(home, point(**TRUE_DATES))
    confirmation = f.uklink("CNF", f.s42(MPRN, "2026-01-03"), sender="DEF", created="2025-12-29")
    home.send(f.name("CNF", sender="DEF"), confirmation, now="2025-12-29T12:00")
    read = f.umr(f.u01("2025-12-31", "00990", reason="O"), sender="DEF", created="2026-01-05")
    assert "GWY00005" in home.send(f.name("UMR", sender="DEF"), read, now=now)
