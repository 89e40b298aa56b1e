"""The calculator's postcodes and load factors, and what a plain tariff needs in its place."""

import pytest

from gateway.gas_charges.rules.tariffs import REQUIRED
from tests.support.calculator import BANDS, LOOKUPS, WHOLE, as_csv, as_workbook, load_calculator
from tests.support.files import point, table

DATED = "charges", "gas", "--date", "2026-06-01"
ASKED = *DATED, "--domestic", "--aq", 12000
SPLIT = [*LOOKUPS, ["", "G1 2", "SC1"], ["", "LONDON", "NT1"]]


@pytest.fixture
def priced(home):
    load_calculator(home)
    loaded = home.json("load", "gas-tariffs", home.write("lookups.csv", as_csv(SPLIT)))
    assert "not postcodes were left out (row 7: 'LONDON')" in loaded["warnings"][0]
    return home


def test_a_postcode_gives_the_zone_unless_one_is_given(priced):
    found = priced.json(*ASKED, "--postcode", "g12ab")
    assert (found["exit_zone"], found["total_gbp"]) == ("SC1", "218.27")
    assert priced.json(*ASKED, "--postcode", "B1", "--exit-zone", "SC1") == found
    assert "(SC1 or SC4)" in priced.cli(*ASKED, "--postcode", "G1", status=1).err


def test_a_later_table_withdraws_the_postcodes_that_it_lacks(priced):
    priced.load("gas-tariffs", as_csv([*LOOKUPS[:2], ["", "G1", "WM2"]]))
    assert priced.json(*ASKED, "--postcode", "G1 2AB")["exit_zone"] == "WM2"


def test_a_portfolios_postcodes_give_its_blank_zones(priced):
    text = "aq,domestic,exit_zone,Post Code\n12000,Y,,G1 2AB\n12000,Y,SC1,#N/A\n"
    assert priced.json(*DATED, "--portfolio", priced.write("p.csv", text))["total_gbp"] == "436.54"
    path = priced.write("p.csv", f"{text}12000,Y,,ZZ9 9ZZ\n")
    error = priced.cli(*DATED, "--portfolio", path, "--exit-zone", "SC1", status=1).err
    assert "row 4: postcode 'ZZ9 9ZZ' has no zone" in error


def test_a_supply_point_takes_its_postcodes_zone_or_is_warned_of(priced):
    given = ("", "G1 2AB"), ("SC4", "G1 2AB"), ("", "G1"), ("", "B1 1AA")
    rows = [point(n, exit_zone=zone, postcode=code) for n, (zone, code) in enumerate(given, 1)]
    result = priced.json("load", "supply-points", priced.write("points.csv", table(*rows)))
    assert "spans several exit zones" in result["warnings"][0]
    assert "is in another LDZ" in result["warnings"][1]
    held = "select exit_zone from sites order by mprn"
    assert priced.query(held) == [("SC1",), ("SC4",), (None,), (None,)]
    mended = priced.write("mended.csv", table(point(3, postcode="G1 1AA")))
    priced.cli("load", "supply-points", mended, "--correct")
    assert priced.query(held)[2] == ("SC4",)


def test_the_load_factors_that_the_formulas_use_win_with_a_warning(home):
    bands = [
        [0.33 if cell == 0.318 and "E2501BND" in row else cell for cell in row] for row in BANDS
    ]
    workings = [["EUC CODE", "SC"], ["E2501", 0.5]]
    sheets = WHOLE | {"EUC Codes & Load Factors": bands, "Calculations": workings}
    path = home.write("calculator.xlsm", as_workbook(sheets))
    home.cli("load", "gas-tariffs", path)
    (warning,) = home.json("load", "load-factors", path)["warnings"]
    assert "SC:01BND is 0.330, not 0.318" in warning
    assert home.json(*ASKED, "--exit-zone", "SC1")["soq"] == 100  # 12,000 ÷ 365 ÷ 0.33


def test_a_plain_tariff_invoices_once_it_has_what_each_error_asks_for(home):
    def rates(items):
        dates = {"network": "SC", "start_date": "2026-04-01", "end_date": "2027-03-31"}
        rows = (dates | {"item": i, "value": 0 if "power" in i else 0.5} for i in items)
        return home.write("rates.csv", table(*rows))

    def invoice(status):
        run = "job", "gas-invoice", "--date", "2026-05-10"
        result = home.cli(*run, now="2026-05-10T12:00", status=status)
        return result.out + result.err

    home.load("supply-points", table(point(read_date="2026-03-31", soq=100)))
    (warning,) = home.json("load", "gas-tariffs", rates(REQUIRED[:-2]))["warnings"]
    assert "a table of exit_zone, ldz and dn_code" in warning
    assert "a table of exit_zone, ldz and dn_code" in invoice(1)
    home.load("gas-tariffs", "exit_zone,ldz,dn_code\nSC1,SC,SC\n")
    assert "has no fixed.monthly, fixed.other" in invoice(1)
    home.cli("load", "gas-tariffs", rates(REQUIRED))
    assert "days with no allocation" in invoice(1)
    (found,) = home.json("charges", "invoices")["invoices"]
    assert found["total_gbp"] == "30.00"  # two capacity charges, of 100 kWh × 30 days × 0.5p
