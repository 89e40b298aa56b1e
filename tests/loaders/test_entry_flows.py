import sqlite3
from contextlib import closing
from decimal import Decimal

import pytest

from tests.support.files import MPRN, point, table, u01
from tests.support.sending import send_reads


def flows(day, **hydrogen):
    rows = (
        ("North", 3000, "39.0", {}),
        ("South", 1000, "41.0", {}),
        ("Idle", 0, "30", {}),
        ("H2", 36, "12", hydrogen),
    )
    return table(
        *(
            {"date": day, "ldz": "SC", "entry_point": p, "volume_m3": v, "cv": cv, **more}
            for p, v, cv, more in rows
        )
    )


@pytest.mark.parametrize(
    ("excluded", "average", "cv"), [("N", "39.254708", "13.0"), ("Y", "39.5", "39.5")]
)
def test_hydrogen_caps_the_ldz_unless_it_is_excluded(home, excluded, average, cv):
    home.configure("[parameters]\ndefault_cv = 36")
    home.load("supply-points", table(point(read_date="2026-01-30", conversion_factor=1)))
    send_reads(home, u01("2026-01-31", "01018"))
    said = home.load("entry-flows", flows("2026-01-31", excluded=excluded)).out
    assert ("capped" in said) == (excluded == "N")
    (day,) = home.json("fwacv", "--ldz", "sc")["days"]
    # (3000 × 39 + 1000 × 41 + 36 × 12) ÷ 3.6, either way
    assert (day["average_cv"], day["cv"], day["energy_kwh"]) == (average, cv, "44008.889")
    assert home.reads(MPRN)[-1][3] == 18 * Decimal(cv) / Decimal("3.6")


def test_an_exclusion_outlasts_a_file_without_the_column(home):
    home.load("entry-flows", flows("2026-01-30", excluded="Y"))
    home.load("entry-flows", flows("2026-01-31"))
    home.load("entry-flows", flows("2026-01-30"))
    assert [(d["cv"], d["excluded"]) for d in home.json("fwacv")["days"]] == [("39.5", ["H2"])] * 2


def test_a_days_flows_may_come_in_parts_and_the_margin_is_a_parameter(home):
    home.configure("[parameters]\ncv_cap_margin = 0.25")
    heading, north, south, *_ = flows("2026-01-31").splitlines()
    for row in (north, south):
        home.load("entry-flows", f"{heading}\n{row}\n")
    assert home.query("SELECT cv FROM calorific_values") == [(39_250_000,)]
    clash = f"{heading}\n{north}\n{north.replace('3000', '1')}\n"
    assert "row 3: row 2 gives other values" in home.load("entry-flows", clash, status=1).err


def cvs(home):
    return [cv for (cv,) in home.query("SELECT cv FROM calorific_values ORDER BY day")]


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("other", ["", "N"])
@pytest.mark.parametrize("marks", [1, -1])
def test_an_exclusion_holds_for_every_day_in_any_order(home, order, other, marks):
    first, second = ("Y", other)[::marks]
    for text in (flows("2026-01-30", excluded=first), flows("2026-01-31", excluded=second))[
        ::order
    ]:
        home.load("entry-flows", text)
    assert cvs(home) == [39_500_000] * 2


def test_changing_an_exclusion_works_out_the_other_days_energy_again(home):
    home.configure("[parameters]\ndefault_cv = 36")
    home.load("supply-points", table(point(read_date="2026-01-30", conversion_factor=1)))
    send_reads(home, u01("2026-01-31", "01018"))
    home.load("entry-flows", flows("2026-01-31"))
    home.load("entry-flows", flows("2026-01-20", excluded="Y"))
    assert home.reads(MPRN)[-1][3] == Decimal("197.5")  # 18 × 39.5 ÷ 3.6
    lifted = flows("2026-01-20", excluded="N")
    assert "stays excluded" in home.load("entry-flows", lifted).out
    home.cli("load", "entry-flows", home.write("lifted.csv", lifted), "--correct")
    assert home.reads(MPRN)[-1][3] == 65  # 18 × 13 ÷ 3.6


def test_stored_days_with_different_marks_keep_them(home):
    home.load("entry-flows", flows("2026-01-29", excluded="N"))
    home.load("entry-flows", flows("2026-01-30", excluded="N"))
    with closing(sqlite3.connect(home.path / "gateway.db")) as store, store:
        store.execute(
            "UPDATE entry_flows SET excluded = 1 "
            "WHERE entry_point = 'H2' AND day = (SELECT max(day) FROM entry_flows)"
        )
    home.load("entry-flows", flows("2026-01-31", excluded="Y"))
    assert [day["cv"] for day in home.json("fwacv")["days"]] == ["13.0", "39.5", "39.5"]


def test_an_exclusion_never_leaves_the_points_own_cv_as_the_ldzs(home):
    heading, *_, hydrogen = flows("2026-01-30").splitlines()
    home.load("entry-flows", f"{heading}\n{hydrogen}\n")
    marked = flows("2026-01-31", excluded="Y")
    assert "CV on 2026-01-30 came only from" in home.load("entry-flows", marked, status=1).err
    home.load("entry-flows", flows("2026-01-30"))
    home.load("entry-flows", marked)
    assert cvs(home) == [39_500_000] * 2


@pytest.mark.parametrize(
    ("treatment", "flow_day", "demand", "said"),
    [
        (
            "added",
            "2026-01-31",
            1120,
            "excluded entry kwh added 120",
        ),  # 36 m³ × 12 ÷ 3.6 is 120 kWh
        ("included", "2026-01-31", 1000, ""),
        ("added", "2026-01-30", 1000, "excluded entry flows missing 1"),
    ],
)
def test_excluded_energy_reaches_the_balance_once(home, treatment, flow_day, demand, said):
    home.configure(f'[parameters]\nexcluded_entry_energy = "{treatment}"')
    day = {"date": "2026-01-31"}
    home.load("supply-points", table(point()))
    home.load("demand-factors", table(day | {"euc": "SC:E2501BND", "alp": 1, "daf": 0}))
    home.load("weather", table(day | {"ldz": "SC", "wcf": 0}))
    home.load("ldz-demand", table(day | {"ldz": "SC", "demand_kwh": 1000, "shrinkage_kwh": 0}))
    home.load("entry-flows", flows(flow_day, excluded="Y"))
    for _ in range(2):
        result = home.cli("job", "allocate")
        assert said in result.out + result.err
        assert home.query("SELECT sum(energy + unidentified) FROM shares") == [(demand,)]
