"""A shipper's analyst with a new home, and sheets that were not made for the gateway."""

import csv

import pytest

from tests.support.files import MPRN, nth_mprn, point, table

OTHER = nth_mprn(1)
READS = f"mprn,date,reading\n{OTHER},31/01/2026,9999\n{MPRN},31/01/2026,1267\n"
PORTFOLIO = (
    "MPRN,Class,AQ,LDZ,MSN,Dials,Units,Last Read Date,Last Read{}\n"
    f"{MPRN},4,12000,SC,G4A001,5,M,01/01/2026,1000{{}}\n"
)


def check(home, content=READS, *options, status=1):
    return home.json("check", home.write("reads.csv", content), *options, status=status)


def energies(found):
    return [(row["energy_kwh"], row["on_default_cv"]) for row in found["rows"]]


@pytest.mark.parametrize("role", ["centre", "shipper"])
def test_an_accepted_read_has_its_energy_marked_until_every_day_has_a_cv(market, role):
    home = getattr(market, role)
    home.load("supply-points", table(point(multiplication_factor="0.29"), point(OTHER)))
    days = [f"2026-01-{day:02},SC,36\n" for day in range(2, 32)]
    home.load("calorific-values", "".join(["date,ldz,cv\n", *days[1:]]))
    assert [marked for _, marked in energies(check(home))] == [None, True]
    home.load("calorific-values", "".join(["date,ldz,cv\n", *days]))
    # 267 m³ × 0.29 × 1.02264 × 36 ÷ 3.6
    assert energies(check(home)) == [(None, None), ("791.830", False)]


@pytest.mark.parametrize("role", ["centre", "shipper"])
def test_two_reads_of_a_meter_each_have_their_own_period(market, role):
    home = getattr(market, role)
    home.load("supply-points", table(point(read_frequency="monthly")))
    reads = f"mprn,date,reading\n{MPRN},31/01/2026,1150\n{MPRN},16/01/2026,1100\n"
    (later, _), (earlier, _) = energies(check(home, reads, status=0))
    assert float(earlier) == pytest.approx(2 * float(later), abs=0.002)


def test_a_read_that_awaits_its_response_lends_no_row_its_energy(market):
    home = market.shipper
    home.load("supply-points", table(point(read_frequency="monthly")))
    first = f"mprn,date,reading\n{MPRN},16/01/2026,1100\n"
    ((sent, _),) = energies(check(home, first, status=0))
    home.cli("send", "UMR", home.write("first.csv", first))
    assert energies(check(home, first)) == [(None, None)]
    ((later, _),) = energies(check(home, f"mprn,date,reading\n{MPRN},31/01/2026,1150\n", status=0))
    assert float(sent) == pytest.approx(2 * float(later), abs=0.002)


@pytest.mark.parametrize("role", ["centre", "shipper"])
def test_daily_reads_have_their_energy_though_a_meter_record_comes_first(market, role):
    home = getattr(market, role)
    home.load("supply-points", table(point(**{"class": 3}, soq=200, read_date="2026-01-29")))
    reads = f"mprn,date,reading\n{MPRN},30/01/2026,1002\n{MPRN},31/01/2026,1006\n"
    (first, _), (second, _) = energies(check(home, reads, status=0))
    assert float(second) == pytest.approx(2 * float(first), abs=0.002)


def test_a_sheet_with_the_first_releases_verdicts_has_them_replaced(home, tmp_path):
    home.load("supply-points", table(point()))
    verdicts = "sheet_row,verdict,code,meaning,figures,advice"
    marked = f"mprn,date,reading,{verdicts}\n{MPRN},31/01/2026,1267,2,rejected,X,,,\n"
    assert check(home, marked, "--out", tmp_path / "out.csv", status=0)["notes"] == []
    headings, row = csv.reader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines())
    assert ",".join(headings) == f"mprn,date,reading,{verdicts},energy_kwh,on_default_cv"
    assert (row[4], row[-1]) == ("accepted", "Y")


def test_unknown_headings_get_the_advice_for_reads(home):
    sheet = home.write("reads.csv", f"Customer,MPRN,Date Taken,Index\nA,{MPRN},31/01/2026,1\n")
    advice = home.cli("check", sheet, status=1).err
    assert '--map "Date Taken=date"' in advice
    assert "old_reading" not in advice


def test_check_says_when_the_portfolio_is_missing_or_short(market):
    (note,) = check(market.shipper)["notes"]
    assert "none of these MPRNs" in note
    market.shipper.load("supply-points", table(point()))
    (note,) = check(market.shipper)["notes"]
    assert "is yours, add it with `gateway load supply-points" in note


def test_check_says_when_the_home_has_another_short_code(market):
    market.shipper.load("supply-points", table(point(shipper="XYZ"), point(OTHER, shipper="XYZ")))
    (note,) = check(market.shipper)["notes"]
    assert "sends as ABC, but the shipper of these points is XYZ" in note


def test_only_a_shippers_portfolio_may_leave_out_the_shipper(market):
    def load(home, sheet, status):
        return home.cli("load", "supply-points", home.write("p.csv", sheet), status=status)

    assert "add a column shipper" in load(market.centre, PORTFOLIO.format("", ""), 1).err
    named = PORTFOLIO.format(",Gas Shipper", ",XYZ")
    assert '--map "Gas Shipper=shipper"' in load(market.shipper, named, 1).err
    load(market.shipper, PORTFOLIO.format("", ""), 0)
    assert market.shipper.enquire(MPRN)["shipper"] == "ABC"


def test_build_with_no_portfolio_says_what_it_lacks(market, tmp_path):
    home, out = market.shipper, ("--out", tmp_path)
    refused = home.cli("build", "UMR", home.write("a.csv", READS), *out, status=1)
    assert "gateway load supply-points" in refused.err
    sheet = home.write("b.csv", f"mprn,date,reading,serial\n{MPRN},31/01/2026,0850,G4A001\n")
    (warning,) = home.json("build", "UMR", sheet, *out)["warnings"]
    assert "no leading zeros" in warning
