import csv
import math
import random

import pytest

from tests.support.files import day, each_day, members, nth_mprn, point, table

HOMES, SHOPS, MEMBER = [nth_mprn(n) for n in range(6)], [nth_mprn(10)], nth_mprn(20)
WEEK = 0, 0, 0, 0, 0, 8, 12  # kWh more, from Monday


def normal(when):
    return round(10 - 6 * math.cos((when.timetuple().tm_yday - 20) / 58.1), 2)


@pytest.fixture
def sample(home):
    """A home takes 200 − 10 × CWV kWh, and more at weekends. A shop takes 500 − 10 × CWV."""
    chance = random.Random(1)
    home.load("supply-points", table(*map(point, [*HOMES, MEMBER]), point(SHOPS[0], aq=146_000)))
    home.load("project-members", members(MEMBER))
    days = [row["date"] for row in each_day("2025-02-01", "2026-09-30")]
    cwv = {when: round(normal(when) + chance.gauss(0, 2), 2) for when in days[:365]}
    home.load(
        "weather",
        table(*({"date": d, "ldz": "SC", "cwv": cwv.get(d, ""), "sncwv": normal(d)} for d in days)),
    )

    def used(mprn, when):
        base = 500 if mprn in SHOPS else 900 if mprn == MEMBER else 200 + WEEK[when.weekday()]
        return max(0, base - 10 * cwv[when] + chance.gauss(0, 4))

    rows = (
        {"mprn": mprn, "date": when, "demand_kwh": used(mprn, when)}
        for when in cwv
        for mprn in [*HOMES, *SHOPS, MEMBER]
        if chance.random() > 0.1
    )
    return home.write("sample.csv", table(*rows))


def fitted(home, sample, *more, status=0):
    out = home.path / "factors"
    return home.json(
        "demand", "fit", sample, "--gas-year", 2025, "--out", out, *more, status=status
    )


@pytest.mark.parametrize("method", ["nexus", "section-h-2011"])
def test_a_fit_recovers_its_coefficients_and_its_files_load(home, sample, method):
    home.configure(f'[parameters]\ndemand_method = "{method}"')
    found = fitted(home, sample, "--peak-cwv", "sc=-4")
    homes, shops = found["categories"]
    assert (homes["euc"], homes["points"], shops["euc"], found["members_left_out"]) == (
        "SC:E2501BND",
        6,
        "SC:E2502BNI",
        1,
    )
    assert float(homes["constant_kwh"]) == pytest.approx(6 * 200, rel=0.01)
    assert float(homes["kwh_per_degree"]) == pytest.approx(6 * -10, rel=0.01)
    assert list(map(float, homes["weekdays_kwh"])) == pytest.approx([6 * n for n in WEEK], abs=6)
    assert float(homes["load_factor"]) == pytest.approx(100 / (200 + 40 + 12), rel=0.01)
    assert float(homes["r_squared"]) > 0.99

    with (home.path / "factors/demand-factors.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["euc"] == homes["euc"]]
    assert sum(float(row["alp"]) for row in rows) == pytest.approx(365, abs=1e-6)
    cwv = normal(day("2025-10-01"))
    own, ldz = -10 / (200 - 10 * cwv), -80 / (7 * 200 + 500 - 80 * cwv)
    assert float(rows[0]["daf"]) == pytest.approx(own if method == "nexus" else own / ldz, rel=0.03)
    assert len(found["files"]) == (2 if method == "nexus" else 3)
    for path in found["files"]:
        loaded = home.json("load", path.rpartition("/")[2].removesuffix(".csv"), path)
        assert (loaded["added"] + loaded["changed"] > 0, loaded["warnings"]) == (True, [])
    assert home.enquire(HOMES[0])["soq"] == pytest.approx(252, abs=2)


def test_a_fit_names_what_it_lacks(home, sample):
    def refusal(year, peak):
        return home.cli(
            "demand", "fit", sample, "--gas-year", year, "--peak-cwv", peak, status=1
        ).err

    assert "SC:E2601BND: no weather (sncwv) is loaded for 2026-10-01" in refusal(2026, "-4")
    assert "--peak-cwv SC=" in refusal(2025, "NW=-4")
    home.write("sample.csv", table({"mprn": 7, "date": "2025-03-01", "demand_kwh": 1}))
    assert "row 2, column mprn, value '7': is not on the register" in refusal(2025, "-4")


def test_a_forecast_is_the_loaded_one_or_else_a_models(home):
    def forecast(status=0):
        return home.cli("demand", "forecast", "--ldz", "SC", "--date", "2026-02-01", status=status)

    days = [row["date"] for row in each_day("2026-01-01", "2026-02-01")]
    history = (
        {
            "date": d,
            "ldz": "SC",
            "demand_kwh": 9000 - 300 * (d.day % 5) - 500 * (d.weekday() == 6),
            "shrinkage_kwh": 9,
        }
        for d in days[:-1]
    )
    home.load("ldz-demand", table(*history))
    assert "neither a forecast nor the day's weather" in forecast(1).err
    home.load("weather", table(*({"date": d, "ldz": "SC", "wcf": d.day % 5} for d in days)))
    assert "8,200 kWh, fitted to 31 days" in forecast().out
    home.load(
        "ldz-demand", "date,ldz,demand_kwh,shrinkage_kwh,forecast_kwh\n2026-02-01,SC,,9,7777\n"
    )
    assert "7,777 kWh, as loaded" in forecast().out


@pytest.mark.parametrize(
    ("given", "euc", "mwh"),
    [
        (["--aq", 1_000_000, "--winter-kwh", 500_000], "SC:E0704W03", 8.70),
        (["--aq", 1_000_000], "SC:E0704B", 6.72),
        (["--aq", 200_000], "SC:E0702B", 1.42),
    ],
)
def test_scotlands_worked_examples(home, given, euc, mwh):
    found = home.json("demand", "category", "--ldz", "SC", "--date", "2007-10-01", *given)
    assert (found["euc"], (found["soq"] + 5) // 10 / 100) == (euc, mwh)
    assert (
        "load load-factors" in home.cli("demand", "category", "--ldz", "SC", *given, status=1).err
    )
