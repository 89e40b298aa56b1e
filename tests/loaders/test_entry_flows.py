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
