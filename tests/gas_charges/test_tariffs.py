import pytest

from tests.support.calculator import (
    LOOKUPS,
    WHOLE,
    as_csv,
    as_workbook,
    load_calculator,
    unit_rates,
)
from tests.support.files import MPRN, point, table

ASKED = "charges", "gas", "--exit-zone", "SC1", "--domestic", "--aq", 12000, "--soq", 103, "--date"


@pytest.mark.parametrize("order", [1, -1])
def test_the_sheets_load_as_csv_in_either_order(home, order):
    for rows in (unit_rates(), LOOKUPS)[::order]:
        home.load("gas-tariffs", as_csv(rows))
    assert home.json(*ASKED, "2026-04-01")["total_gbp"] == "218.27"
    again = home.json("load", "gas-tariffs", home.write("all.xlsm", as_workbook(WHOLE)))
    assert (again["added"], again["changed"]) == (0, 0)


def test_tables_side_by_side_are_each_found_by_their_headings(home):
    later = unit_rates("1 October 2026 to 31 March 2028", capacity=0.4)
    rows = [[*a, *[""] * (6 - len(a)), *b] for a, b in zip(unit_rates(), later, strict=True)]
    home.load("gas-tariffs", as_csv([[], ["A title"], *rows]))
    home.load("gas-tariffs", as_csv(LOOKUPS))
    rates = [home.json(*ASKED, day)["lines"][0]["rate"] for day in ("2026-09-30", "2026-10-01")]
    assert rates == ["0.3386", "0.4000"]


def without(words):
    return [row for row in unit_rates() if not any(words in str(cell) for cell in row)]


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        ({"Lookups": []}, "it lacks the sheet 'Lookups'"),
        ({"GDN Unit Rates": []}, "it lacks the sheet 'GDN Unit Rates'"),
        ({"GDN Unit Rates": [], "Lookups": []}, "it has neither the sheet 'GDN Unit Rates'"),
        ({"GDN Unit Rates": without("FIXED")}, "lacks the heading 'LDZ CUSTOMER FIXED CHARGES'"),
        (
            {"GDN Unit Rates": without("MINIMUM")},
            "'SUBJECT TO A MINIMUM RATE' under 'LDZ SYSTEM COM",
        ),
        ({"GDN Unit Rates": without("-0.21")}, "lacks the power of its SOQ"),
        ({"GDN Unit Rates": without("I&C")}, "lacks the heading 'SoLR Unit Rate I&C'"),
        ({"GDN Unit Rates": unit_rates()[1:]}, "lacks the row of network codes"),
        ({"GDN Unit Rates": unit_rates(capacity="")}, "row 13, capacity.small for SC: is blank"),
        ({"GDN Unit Rates": unit_rates(capacity=-0.3)}, "capacity.small for SC cannot be negative"),
        ({"GDN Unit Rates": unit_rates("SOON TO LATER")}, "the title's 'SOON' is not a date"),
    ],
)
def test_a_workbook_of_another_shape_loads_nothing(home, sheets, message):
    path = home.write("other.xlsm", as_workbook(WHOLE | sheets))
    assert message in home.cli("load", "gas-tariffs", path, status=1).err
    assert home.query("select 1 from gas_rates union select 1 from exit_zones") == []


def test_a_plain_table_adds_what_the_calculator_lacks(home):
    load_calculator(home)
    row = {"network": "SC", "start_date": "2026-04-01", "end_date": "2027-03-31", "value": 5500}
    home.load("gas-tariffs", table(row | {"item": "must_read.1"}))
    line = home.json(*ASKED, "2027-03-31", "--must-read-meters", 1)["lines"][-1]
    assert (line["name"], line["amount_gbp"]) == ("Must read", "55.00")
    assert "not an item" in home.load("gas-tariffs", table(row | {"item": "must"}), status=1).err


def test_terms_and_interruptions_must_suit_the_point(home):
    home.load("supply-points", table(point()))
    terms = table({"mprn": MPRN, "start_date": "2026-04-01", "interruptible": "Y"})
    assert "needs an AQ above 5,860,000" in home.load("charging-terms", terms, status=1).err
    events = table({"mprn": MPRN, "date": "2026-04-01", "reason": "test"})
    assert "load its charging-terms first" in home.load("interruptions", events, status=1).err
