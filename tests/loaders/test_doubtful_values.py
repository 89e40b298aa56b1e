"""LDZs, units and date orders that would otherwise give a wrong energy in silence."""

import pytest

from tests.support.files import calorific_values, name, point, table, u01, umr

FLOWS = "date,ldz,entry_point,volume_m3,cv,excluded\n2026-01-10,SC,Aberdeen,3000,39,N\n"
# Each daily series: its other headings, and its other cells.
SERIES = {
    "calorific-values": ("ldz,cv", "{ldz},39"),
    "entry-flows": ("ldz,entry_point,volume_m3,cv", "{ldz},A,1,39"),
    "weather": ("ldz,wcf", "{ldz},1"),
    "ldz-demand": ("ldz,demand_kwh,shrinkage_kwh", "{ldz},10,0"),
    "demand-factors": ("euc,alp,daf", "{ldz}:E2501BND,1,0"),
}
THIRDS = [f"03/{n:02}/2026" for n in range(1, 10)]


def series(kind, days, ldz="SC"):
    headings, cells = SERIES[kind]
    return f"date,{headings}\n" + "".join(f"{day},{cells.format(ldz=ldz)}\n" for day in days)


def load(home, kind, text, *options):
    return home.json("load", kind, home.write("file.csv", text), *options)


def refusal(home, kind, text, *options):
    return home.cli("load", kind, home.write("file.csv", text), *options, status=1).err


def span(home):
    ((first, last),) = home.query("select min(day), max(day) from calorific_values")
    return last - first + 1


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        *((kind, series(kind, ["2026-01-10"], "ZZ")) for kind in SERIES),
        ("supply-points", table(point(ldz="zz"))),
        ("load-factors", "euc,load_factor\nZZ:E2501BND,0.3\n"),
        ("seasonal-reviews", "euc,gas_year,revised_kwh,previous_kwh\nZZ:E2501BND,2025,1,1\n"),
        ("gas-tariffs", "exit_zone,ldz,dn_code\nSC1,ZZ,SC\n"),
    ],
    ids=lambda value: value[:16],
)
def test_an_unknown_ldz_loads_with_a_warning(home, kind, text):
    assert load(home, kind, text)["warnings"][0].startswith("ldz ZZ is not a known LDZ")


def test_a_point_in_an_ldz_with_no_cvs_is_warned_of(home):
    home.load("calorific-values", "date,ldz,cv\n2026-01-10,SC,39\n")
    (warning,) = load(home, "supply-points", table(point(), point(7, ldz="NW")))["warnings"]
    assert warning.startswith("ldz NW has no calorific values")


def test_status_shows_energy_on_the_default_cv_until_every_day_has_one(home):
    home.load("supply-points", table(point(conversion_factor=1)))
    assert home.json("status")["energy_on_default_cv"] == []
    home.send(name("UMR"), umr(u01("2026-01-31", "01360")))
    assert home.json("status")["energy_on_default_cv"] == [
        {
            "ldz": "SC",
            "periods": 1,
            "energy_kwh": "3950.000",
            "first": "2026-01-02",
            "last": "2026-01-31",
        }
    ]
    assert "default CV in SC: 3,950.000 kWh" in home.cli("status").out
    home.load("calorific-values", calorific_values("2026-01-03", "2026-01-31", 40))
    assert len(home.json("status")["energy_on_default_cv"]) == 1
    home.load("calorific-values", calorific_values("2026-01-02", "2026-01-02", 40))
    assert home.json("status")["energy_on_default_cv"] == []


@pytest.mark.parametrize(
    ("cv", "unit"),
    [("10.95", "kWh/m³"), ("3.36", "kWh/m³"), (1060, "Btu"), (39500, "kJ/m³"), (9430, "kcal")],
)
def test_a_cv_in_another_unit_is_refused_and_the_unit_named(home, cv, unit):
    assert unit in refusal(home, "calorific-values", f"date,ldz,cv\n2026-01-10,SC,{cv}\n")
    assert unit in refusal(home, "entry-flows", f"{FLOWS}2026-01-10,SC,B,1,{cv},N\n")


def test_hydrogens_cv_loads_and_is_questioned_only_where_it_sets_an_ldzs(home):
    home.configure('[parameters]\nexcluded_entry_energy = "included"')
    assert load(home, "entry-flows", f"{FLOWS}2026-01-10,SC,H,1,12,Y\n")["warnings"] == []
    (warning,) = load(home, "entry-flows", f"{FLOWS}2026-01-10,SC,H,1,10.8,\n")["warnings"]
    assert "looks like kWh/m³" in warning
    (warning,) = load(home, "calorific-values", "date,ldz,cv\n2026-01-12,SC,12\n")["warnings"]
    assert "taken as hydrogen's" in warning


@pytest.mark.parametrize("kind", SERIES)
def test_a_series_that_is_daily_only_month_first_asks_which(home, kind):
    error = refusal(home, kind, series(kind, THIRDS))
    assert "2026-03-01 to 2026-03-09" in error
    assert "--dates month-first or --dates day-first" in error


@pytest.mark.parametrize(
    ("days", "options", "days_spanned", "warnings"),
    [
        (THIRDS, ("--dates", "month-first"), 9, 0),
        (THIRDS, ("--dates", "day-first"), 244, 0),
        ([*THIRDS, "03/31/2026"], ("--dates", "month-first"), 31, 0),
        ([f"{n:02}/03/2026" for n in range(1, 10)], (), 9, 0),
        ([*THIRDS, "13/09/2026"], (), 254, 0),
        ([f"01/{n:02}/2026" for n in range(1, 13)], (), 335, 1),
        (["03/11/2025", "03/12/2025", "03/01/2026", "03/02/2026"], (), 93, 0),
        (["03/01/2026"], (), 1, 0),
    ],
)
def test_dates_whose_order_is_settled_load(home, days, options, days_spanned, warnings):
    result = load(home, "calorific-values", series("calorific-values", days), *options)
    assert (span(home), len(result["warnings"])) == (days_spanned, warnings)


def test_a_date_against_the_order_names_the_option(home):
    kind = "calorific-values"
    assert "give --dates month-first" in refusal(home, kind, series(kind, ["01/31/2026"]))
    error = refusal(home, kind, series(kind, ["31/01/2026"]), "--dates", "month-first")
    assert "has its day first" in error
