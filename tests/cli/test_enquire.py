import pytest

from tests.support import files as f
from tests.support.files import MPRN, nth_mprn


@pytest.fixture
def read(home):
    """A point with 100 m³ over ten days, four of which have a CV, and then a rejected read."""
    home.load("supply-points", f.table(f.point()))
    home.load("calorific-values", f.calorific_values("2026-01-01", "2026-01-05", "40"))
    reads = f.u01("2026-01-11", "01100"), f.u01("2026-01-31", "01300", serial="OTHER")
    home.send(f.name("UMR"), f.umr(*reads))
    return home


def test_a_periods_cv_and_its_days_on_the_default(read):
    opening, period = read.enquire(MPRN)["reads"]
    assert opening["cv"] is None
    # (4 × 40 + 6 × 39.5) ÷ 10
    assert (period["cv"], period["cv_days"], period["default_cv_days"]) == ("39.700000", 10, 6)
    out = read.cli("enquire", MPRN).out
    assert "6 of 10" in out
    assert "Energy rests on the default CV of 39.5" in out
    read.load("calorific-values", f.calorific_values("2026-01-06", "2026-01-11", "40"))
    point = read.enquire(MPRN)
    assert (point["reads"][1]["cv"], point["warnings"]) == ("40.000000", [])


def test_a_cv_that_did_not_give_the_energy_is_not_shown(read):
    read.configure('[parameters]\ndefault_cv = "38"')
    point = read.enquire(MPRN)
    assert point["reads"][1]["cv"] is None
    assert "No CV is shown for 1 of 1" in point["warnings"][-1]


def test_rejections(read):
    (rejection,) = read.enquire(MPRN)["rejections"]
    assert [rejection[key] for key in ("date", "file", "line")] == ["2026-02-01", f.name("UMR"), 3]
    assert rejection["meaning"] == read.json("codes", rejection["code"])["meaning"]
    out = read.cli("enquire", MPRN).out
    assert "ABC01.PN000001.UMR, line 3" in out
    assert f"{rejection['code']} {rejection['meaning']}: the meter serial is OTHER" in out


def test_an_mprn_may_have_spaces(read):
    spaced = "39 3842 4403"
    assert read.json("enquire", *spaced.split()) == read.enquire(spaced) == read.enquire(MPRN)
    assert read.json("recalculate", spaced)["checked"] == 1
    assert read.json("charges", "invoices", "--mprn", spaced) == {"lines": []}
    assert "not an MPRN" in read.cli("recalculate", "39x", status=2).err


def test_a_point_is_found_by_serial(home):
    serials = "00123456", str(MPRN), "E6S 10", "e6s-io", "E6S100", "Ü7"
    others = [f.point(nth_mprn(n), meter_serial=s) for n, s in enumerate(serials, start=1)]
    home.load("supply-points", f.table(f.point(), *others))
    exchange = f.transaction(
        "EXCHG",
        f.meter("REMVE", f.SERIAL, f.readg("2026-01-20", "01100")),
        f.meter("INSTL", "NEW1", f.readg("2026-01-20", "00000")),
        f.converter("INSTL", "CV9", f.readg("2026-01-20", "000000")),
    )
    assert "ACCPT" in home.send(f.name("JOB"), f.rgma("JOB", exchange))
    assert [home.enquire(text)["mprn"] for text in ("g4a-oo1", "new1", "cv 9", MPRN)] == [MPRN] * 4
    assert home.enquire("G4A001")["matches"][0]["removed"] == "2026-01-20"
    assert home.enquire("123456")["mprn"] == nth_mprn(1)
    assert home.json("enquire", "--serial", MPRN)["mprn"] == nth_mprn(2)
    assert home.enquire("ü7")["mprn"] == nth_mprn(6)
    several = home.enquire("E6S10")
    assert [match["mprn"] for match in several["matches"]] == [nth_mprn(3), nth_mprn(4)]
    assert "mprn" not in several
    assert str(nth_mprn(4)) in home.cli("enquire", "E6S10").out
    for absent in ("%", "G4A", "99"):
        assert "serial" in home.cli("enquire", absent, status=1).err
