"""One export of the National Gas portal, loaded as each kind that it holds."""

import pytest

from gateway.models.units import ONE

EXPORT = """\
Applicable At,Applicable For,Data Item,Value,Generated Time,Quality Indicator
,20/01/2026,"Calorific Value, LDZ(SE)",39.6,21/01/2026 11:00:00,
,21/01/2026,"Calorific Value, LDZ(SE)",,,
,20/01/2026,"Composite Weather Variable, Actual, LDZ(SE), D+1",3.5,21/01/2026 11:00:00,
,21/01/2026,"Composite Weather Variable, Actual, LDZ(SE), D+1",,22/01/2026 11:00:00,
,20/01/2026,"Composite Weather Variable, Forecast, LDZ(SE), D-1",9,22/01/2026 11:00:00,
,20/01/2026,"Demand Actual, LDZ (SE), D+6",20.5,26/01/2026 11:00:00,
,20/01/2026,"Demand Actual, LDZ (SE), D+1",20,21/01/2026 11:00:00,
,21/01/2026,"Demand Actual, LDZ (SE), D+1",,,
,20/01/2026,"Demand, Actual NDM, LDZ(SE), D+1",190000000,27/01/2026 11:00:00,
"""
BLANK = "a blank Value was taken as a missing day"


def load(home, kind, text=EXPORT):
    return home.json("load", kind, home.write("export.csv", text))


def test_the_actual_cwv_is_taken_and_a_blank_is_a_missing_day(home):
    home.load("weather", "date,ldz,sncwv\n2026-01-20,SE,4\n")
    result = load(home, "weather")
    assert (result["changed"], result["skipped"]) == (1, 8)
    assert result["warnings"] == [f"{BLANK} (row 5: SE on 2026-01-21)"]
    assert home.query("select wcf from weather") == [(-ONE // 2,)]


def test_demand_becomes_energy_at_the_days_cv_and_keeps_its_shrinkage(home):
    error = home.cli("load", "ldz-demand", home.write("export.csv", EXPORT), status=1).err
    assert "load calorific-values first" in error
    assert load(home, "calorific-values")["added"] == 1
    assert "no shrinkage" in load(home, "ldz-demand")["warnings"][1]
    held = "select demand, shrinkage from ldz_demand"
    assert home.query(held) == [(225_500_000, 0)]  # 20.5 million m³ at 11 kWh
    home.load("ldz-demand", "date,ldz,demand_kwh,shrinkage_kwh\n2026-01-20,SE,,700\n")
    load(home, "ldz-demand", EXPORT.replace("20.5", "21"))
    assert home.query(held) == [(231_000_000, 700)]


def test_demand_in_kwh_is_not_taken_for_a_volume(home):
    path = home.write("export.csv", EXPORT.replace("20.5", "225500000"))
    assert "million m³" in home.cli("load", "ldz-demand", path, status=1).err


@pytest.mark.parametrize("kind", ["calorific-values", "weather", "ldz-demand"])
def test_an_export_of_blanks_adds_nothing(home, kind):
    blanks = "".join(line for line in EXPORT.splitlines(True) if not line.startswith(",20/"))
    result = load(home, kind, blanks)
    assert (result["added"], result["warnings"][0].startswith(BLANK)) == (0, True)
