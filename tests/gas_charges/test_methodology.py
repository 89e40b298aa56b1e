"""Figures from Scotland Gas Networks' LDZ Transportation Charges, 2007, section 3.2."""

import pytest

from tests.support.home import Home

TIERS = ["LTS", "IPS", "MPS", *(f"LP{n}" for n in range(1, 7))]
COSTS = 98.1, 33.5, 100.7, 48.1, 49.7, 41.1, 61.8, 102.1, 88.4
UTILISED = 4306, 1981, 4104, 2322, 3143, 3364, 3046, 2101, 676
UNIT_COSTS = 2.28, 1.69, 2.45, 2.07, 1.58, 1.22, 2.03, 4.86, 13.08
# A band's least MWh, its GWh through the LTS, table 3.2.4's row, and table 3.2.7b's.
BANDS = """\
0      3117 97.8 44.7 94.4 56.3 76.7 83.7 77.5 54.7 17.1 2.23 .75 2.32 1.17 1.21 1.02 1.57 2.66 2.23 15.17
73.2    178 97.7 44.6 94.6 55.5 73.7 76.7 66.7 42.7 15.4 2.23 .75 2.32 1.15 1.17 .94 1.35 2.08 2.01 14.00
146.5   159 97.8 44.7 94.2 59.0 78.2 79.8 67.8 43.8 17.2 2.23 .76 2.31 1.22 1.24 .98 1.38 2.13 2.25 14.49
293      82 97.6 45.0 94.0 52.8 70.5 72.8 61.4 40.0 16.6 2.22 .76 2.31 1.10 1.11 .89 1.25 1.95 2.18 13.76
439      64 97.6 44.9 94.1 52.9 70.3 72.3 61.4 40.2 16.8 2.22 .76 2.31 1.10 1.11 .88 1.25 1.95 2.20 13.79
586      53 97.7 44.6 94.6 55.0 73.2 73.9 62.3 43.1 16.9 2.23 .75 2.32 1.14 1.16 .90 1.26 2.09 2.22 14.07
732     191 97.5 45.3 93.7 50.4 66.8 68.3 57.2 36.2 13.4 2.22 .76 2.30 1.04 1.06 .83 1.16 1.76 1.75 12.89
2931    183 97.2 44.6 94.3 43.1 56.8 54.9 41.4 20.9  6.9 2.22 .75 2.31 .89 .90 .67 .84 1.02 .90 10.50
14654   123 96.7 45.7 91.3 24.8 31.8 26.1 15.2  6.8  0.0 2.20 .77 2.24 .51 .50 .32 .31 .33 .00 7.19
58614    87 96.5 50.0 78.0 10.3 12.4  6.5  6.8  4.1  1.4 2.20 .85 1.91 .21 .20 .08 .14 .20 .18 5.96
293071   69 97.5 49.1 41.1  1.2  1.7  1.6  1.3  1.0  1.0 2.22 .83 1.01 .02 .03 .02 .03 .05 .13 4.33
"""
ROWS = [list(map(float, line.split())) for line in BANDS.splitlines()]


def derived(tmp_path, costs, usage, *more, status=0):
    home = Home(tmp_path)
    files = home.write("costs.csv", costs), home.write("usage.csv", usage)
    return (home.cli if status else home.json)(
        "charges", "methodology", *files, *more, status=status
    )


def test_the_published_tables_follow_within_their_rounding(tmp_path):
    costs = "tier,cost_gbp_m\n" + "".join(f"{t},{c}\n" for t, c in zip(TIERS, COSTS, strict=True))
    usage = f"aq_from,load_gwh,typical_soq,{','.join(TIERS)}\n"
    for mwh, lts, *shares in ROWS:
        load = lts / shares[0] * 100 if mwh else 3191  # only the first band's is published
        percents = ",".join(f"{share}%" for share in shares[:9])
        usage += f"{round(mwh * 1000)},{load},{round(mwh * 15) or ''},{percents}\n"
    found = derived(tmp_path, costs, usage, "--target-gbp-m", 700)

    def figures(rows, key):
        return [float(row[key]) for row in rows]

    assert figures(found["tiers"], "utilised_gwh") == pytest.approx(UTILISED, rel=0.003)
    # LP6's 17.1% is rounded by up to 0.05 in 17.1, which is 0.04 of its unit cost.
    assert figures(found["tiers"], "unit_cost")[:-1] == pytest.approx(UNIT_COSTS[:-1], abs=0.01)
    assert figures(found["tiers"], "unit_cost")[-1] == pytest.approx(UNIT_COSTS[-1], abs=0.04)
    for band, row in zip(found["bands"], ROWS, strict=True):
        assert list(map(float, band["costs"].values())) == pytest.approx(row[11:20], abs=0.015)
        assert float(band["total_cost"]) == pytest.approx(row[20], abs=0.025)
    assert sum(figures(found["bands"], "revenue_gbp_m")) == pytest.approx(700, abs=0.006)
    assert float(found["function"]["power"]) == pytest.approx(-0.18, abs=0.01)


# The unit cost is 1,000 p ÷ 2.5 kWh, and the large bands' costs halve when the SOQ is four times.
USAGE = (
    "aq_from,load_gwh,typical_soq,A\n0,1,,1\n73200,1,,0.8\n732000,1,100,0.4\n9000000,1.5,400,0.2\n"
)


def test_an_exact_power_function_is_recovered_and_scaled(tmp_path):
    found = derived(tmp_path, "tier,cost_gbp_m\nA,10\n", USAGE, "--commodity", "--target-gbp-m", 5)
    assert (found["scale"], found["r_squared"]) == ("0.5000", "1.0000")
    assert list(found["function"].values()) == ["200.0000", "160.0000", "800.0000", "-0.5000"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.8", "80", "with its sign"),
        (",400,", ",,", "a typical_soq of its own"),
        (",A", ",B", "missing: A"),
    ],
)
def test_bad_usage_is_named(tmp_path, old, new, message):
    assert (
        message
        in derived(tmp_path, "tier,cost_gbp_m\nA,10\n", USAGE.replace(old, new), status=1).err
    )
