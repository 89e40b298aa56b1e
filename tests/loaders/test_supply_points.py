from decimal import Decimal

import pytest

from gateway.tabular import table as reader
from tests.support.files import (
    MPRN,
    meter,
    name,
    nth_mprn,
    point,
    readg,
    rgma,
    table,
    transaction,
    u01,
    umr,
)
from tests.support.home import Home

CONVERTER = {"converter_serial": "C1", "converter_dials": 6, "converter_reading": 5000}


def load(home: Home, *rows: dict[str, object], correct: bool = False) -> dict[str, object]:
    path = home.write("points.csv", table(*rows))
    return home.json("load", "supply-points", path, *["--correct"] * correct)


def refusal(home: Home, *rows: dict[str, object], correct: bool = False) -> str:
    path = home.write("points.csv", table(*rows))
    return home.cli("load", "supply-points", path, *["--correct"] * correct, status=1).err


def read_100_units(home: Home) -> None:
    home.send(name("UMR"), umr(u01("2026-01-31", "01100")))


def exchange(home: Home) -> None:
    old = meter("REMVE", "G4A001", readg("2026-01-31", "01100"))
    new = meter("INSTL", "H2", readg("2026-01-31", "00000"), factor="0.290")
    home.send(name("JOB"), rgma("JOB", transaction("EXCHG", old, new)))


def test_a_row_opens_a_supply_point(home: Home) -> None:
    home.load("calorific-values", "date,ldz,cv\n2025-01-01,SC,39\n")
    result = load(home, point(multiplication_factor="0.29", ldz="sc", shipper="abc", soq=103))
    assert (result["added"], result["changed"], result["unchanged"], result["warnings"]) == (
        1,
        0,
        0,
        [],
    )
    held = home.enquire(MPRN)
    assert (held["shipper"], held["class"], held["aq"], held["soq"]) == ("ABC", 4, 36500, 103)
    assert Decimal(held["meter"]["multiplication_factor"]) == Decimal("0.29")
    assert home.reads(MPRN) == [("2026-01-01", "01000", None, None)]


def test_a_loaded_converter_measures_the_first_period(home: Home) -> None:
    load(home, point(**CONVERTER))
    read = u01(
        "2026-01-31", "01100", converter="C1", uncorrected="001100", corrected="005180", usable="Y"
    )
    home.send(name("UMR"), umr(read))
    assert home.reads(MPRN)[1][2:] == (180, 1975)  # 180 × 39.5 ÷ 3.6


@pytest.mark.parametrize(
    ("columns", "frequency"),
    [
        ({"aq": 292_999}, "annual"),
        ({"aq": 293_000}, "monthly"),
        ({"class": 3, "soq": 1}, "monthly"),
        ({"class": 2, "soq": 1}, "daily"),
        ({"class": 1, "soq": 1, "dmsp": "DMS", "aq": 58_600_000}, "daily"),
    ],
)
def test_default_read_frequency(home: Home, columns: dict[str, object], frequency: str) -> None:
    load(home, point(**columns))
    assert load(home, point(**columns, read_frequency=frequency))["unchanged"] == 1


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"mprn": 12345678901}, "column mprn, value '12345678901': must be from 1 to 9999999999"),
        ({"meter_serial": "A" * 15}, "has 15 characters"),
        ({"meter_serial": ""}, "column meter_serial: is blank"),
        ({"meter_serial": "A\x1b[2J"}, "control character"),
        ({"dials": 13}, "column dials, value '13': must be from 1 to 12"),
        (
            {"reading": 100000},
            "column reading, value '100000': has more digits than the meter's 5 dials",
        ),
        ({"reading": "1_000"}, "is not a number"),
        ({"aq": "100.5"}, "must be a whole number"),
        ({"multiplication_factor": 0}, "must be from 0.001"),
        ({"multiplication_factor": "0.2905"}, "more than 3 decimal places"),
        ({"units": "litres"}, "must be metric or imperial"),
        ({"ldz": "Scotland"}, "column ldz"),
        ({"class": 5}, "column class"),
        ({"aq": 58_600_000}, "column class, value '4': must be 1"),
        ({"aq": 293_000, "read_frequency": "annual"}, "must be monthly for an AQ of 293,000"),
        ({"read_frequency": "weekly"}, "must be monthly or annual for Class 4"),
        ({"class": 3}, "column soq: is blank, but Class 3 needs it"),
        ({"class": 1, "soq": 5}, "column dmsp: is blank"),
        ({"converter_serial": "C1"}, "column converter_dials: is blank"),
        ({**CONVERTER, "converter_dials": 3}, "converter's 3 dials"),
    ],
)
def test_a_bad_row_loads_nothing(home: Home, columns: dict[str, object], message: str) -> None:
    error = refusal(home, point(nth_mprn(1)), point(**columns))
    assert "points.csv: nothing was loaded" in error
    assert "row 3, " in error
    assert message in error
    home.cli("enquire", nth_mprn(1), status=1)


@pytest.mark.parametrize("batch", [1, 100])
def test_an_mprn_may_repeat_only_identically(
    home: Home, monkeypatch: pytest.MonkeyPatch, batch: int
) -> None:
    monkeypatch.setattr(reader, "BATCH_ROWS", batch)
    twice = f"row 3, column aq, value '5': MPRN {MPRN} is also in row 2, with '36500'"
    assert twice in refusal(home, point(), point(aq=5))
    result = load(home, point(), point())
    assert (result["added"], result["unchanged"]) == (1, 1)
    assert twice in refusal(home, point(), point(aq=5), correct=True)


def test_warnings_are_summarised(home: Home) -> None:
    home.load("calorific-values", "date,ldz,cv\n2025-01-01,SC,39\n")
    home.load(
        "meter-models",
        "manufacturer,model,dials,units,multiplication_factor\nAcme,H6,5,metric,0.29\n",
    )
    rows = [point(nth_mprn(n), shipper="SGN", manufacturer="acme", model="h6") for n in range(30)]
    stranger, mismatch = load(home, *rows)["warnings"]
    assert stranger.startswith("shipper SGN is not a partner with that role")
    assert "30 rows, the first being row 2" in stranger
    assert "30 rows" in mismatch
    assert "factor 0.290" in mismatch


def test_loading_again_after_flows_changes_nothing(home: Home) -> None:
    load(home, point())
    exchange(home)
    before = home.enquire(MPRN)
    assert load(home, point())["already_loaded"]
    respelt = load(home, point(reading=1000, read_date="01/01/2026"))
    assert (respelt["already_loaded"], respelt["unchanged"]) == (False, 1)
    today = point(
        read_date="2026-01-31", meter_serial="H2", reading=0, multiplication_factor="0.29"
    )
    assert load(home, today)["unchanged"] == 1
    assert home.enquire(MPRN) == before


def test_a_difference_names_both_values(home: Home) -> None:
    load(home, point())
    error = refusal(home, point(multiplication_factor="0.29"))
    assert (
        f"column multiplication_factor, value '0.290': MPRN {MPRN} is stored with '1.000'" in error
    )
    assert "--correct" in error


def test_a_correction_recalculates_energy_and_can_be_undone(home: Home) -> None:
    load(home, point(multiplication_factor=1))
    read_100_units(home)
    result = load(home, point(multiplication_factor="0.29"), correct=True)
    assert (result["changed"], result["periods_recalculated"]) == (1, 1)
    assert home.reads(MPRN)[1][2:] == (29, Decimal("325.398"))  # 29 × 1.02264 × 39.5 ÷ 3.6
    assert load(home, point(multiplication_factor="0.29"), correct=True)["unchanged"] == 1
    load(home, point(multiplication_factor=1), correct=True)
    assert home.reads(MPRN)[1][2:] == (100, Decimal("1122.063"))


def test_a_correction_reaches_site_registration_and_read(home: Home) -> None:
    home.load("calorific-values", "date,ldz,cv\n2026-01-10,NW,54.5\n")  # makes the mean 40
    load(home, point())
    read_100_units(home)
    load(home, point(ldz="NW", aq=40000, reading=1010), correct=True)
    assert home.enquire(MPRN)["aq"] == 40000
    assert home.reads(MPRN)[1][2:] == (90, Decimal("1022.640"))


def test_a_correction_adds_and_withdraws_a_converter(home: Home) -> None:
    load(home, point())
    load(home, point(**CONVERTER), correct=True)
    assert load(home, point(**CONVERTER, supplier=""))["unchanged"] == 1
    load(home, point(**dict.fromkeys(CONVERTER, "")), correct=True)
    assert load(home, point(supplier=""))["unchanged"] == 1


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"read_date": "2026-01-02"}, "only its opening state, of 2026-01-01, can be corrected"),
        ({"dials": 3, "reading": 999}, "the reading 1100 held for 2026-01-31 would not fit"),
        ({"reading": 1200}, "to 1100 on 2026-01-31, an advance of -100"),
    ],
)
def test_a_correction_must_suit_the_history(
    home: Home, columns: dict[str, object], message: str
) -> None:
    load(home, point())
    read_100_units(home)
    before = home.enquire(MPRN)
    assert message in refusal(home, point(**columns), correct=True)
    assert home.enquire(MPRN) == before


def test_a_correction_leaves_what_a_flow_set(home: Home) -> None:
    load(home, point())
    exchange(home)
    assert "a partner's file has since set the meter" in refusal(home, point(dials=6), correct=True)
    assert load(home, point(aq=40000), correct=True)["changed"] == 1


def test_a_missing_column_does_not_reset_a_factor(home: Home) -> None:
    load(home, point(multiplication_factor="0.29"))
    assert "the file needs this column" in refusal(home, point(aq=40000), correct=True)


def test_a_blank_factor_is_one_with_a_warning(home):
    rows = point(multiplication_factor="0.29"), point(nth_mprn(1), multiplication_factor="")
    said = home.load("supply-points", table(*rows)).out
    assert "multiplication_factor is blank" in said
    assert home.enquire(nth_mprn(1))["meter"]["multiplication_factor"] == "1.000"
