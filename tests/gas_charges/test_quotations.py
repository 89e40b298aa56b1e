import csv
from decimal import Decimal

import pytest

from gateway.gas_charges.rules.pricing import minimum_reached_at
from gateway.gas_charges.rules.tariffs import shipped_tariff
from tests.support.calculator import load_calculator
from tests.support.files import nth_mprn, point, table
from tests.support.home import Home

OLD = "--tariff scotland-2007"
HAMILTON = f"{OLD} --aq 20000000 --soq 100000"
HOME = "--exit-zone SC1 --date 2026-06-01 --domestic --aq 12000"


@pytest.fixture
def nowhere(tmp_path):
    return Home(tmp_path)


def quoted(home, options):
    found = home.json("charges", "gas", *options.split())
    assert sum(Decimal(line["amount_gbp"]) for line in found["lines"]) == Decimal(
        found["total_gbp"]
    )
    return found


def amounts(found):
    return [(line["code"], line["amount_gbp"]) for line in found["lines"]]


def test_example_1(nowhere):
    firm, interruptible = quoted(nowhere, HAMILTON), quoted(nowhere, f"{HAMILTON} --interruptible")
    assert (amounts(firm)[0], firm["pence_per_kwh"]) == (("ZCA", "13124.47"), "0.1609")
    assert [code for code, _ in amounts(firm)] == ["ZCA", "ZCO", "CCA"]
    assert (interruptible["total_gbp"], interruptible["credit_per_day_gbp"]) == (
        "19049.06",
        "874.96",
    )


def test_example_2(nowhere):
    found = quoted(nowhere, f"{OLD} --aq 20000 --euc E0501B")
    assert (found["soq"], found["pence_per_kwh"]) == ("138.720", "0.5280")


def test_example_3_as_its_inputs_give_it(nowhere):
    """It is published with 14,263 and 0.2416, but 2,000,000 ÷ (365 × 0.395) is 13,872."""
    found = quoted(nowhere, f"{OLD} --aq 2000000 --connected-points 100 --completed-aq 3000000")
    assert (round(Decimal(found["soq"])), found["pence_per_kwh"]) == (13872, "0.2297")
    assert [code for code, _ in amounts(found)] == ["891", "893", "894"]


@pytest.mark.parametrize(
    ("name", "soq", "more", "at", "least"),
    [
        ("capacity", 1_193_056_006, "", 0, "0.0066"),
        ("commodity", 376_749_558, "", 1, "0.0152"),
        ("csep_capacity", 379_978_497, "--connected-points 1 --completed-aq 900000", 0, "0.0066"),
        ("csep_commodity", 275_437_375, "--connected-points 1 --completed-aq 900000", 1, "0.0152"),
    ],
)
def test_each_minimum_rate_is_reached_at_its_published_soq(nowhere, name, soq, more, at, least):
    assert minimum_reached_at(shipped_tariff(), name) == soq
    below, above = (
        Decimal(quoted(nowhere, f"{OLD} --aq 900000 --soq {given} {more}")["lines"][at]["rate"])
        for given in (soq - 10, soq + 10)
    )
    assert below > above == Decimal(least)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        # 100 × 365 × 0.0654 p, 73,200 × 0.1746 p and 100 × 365 × 0.0742 p
        ("--aq 73200 --soq 100", [("ZCA", "23.87"), ("ZCO", "127.81"), ("CCA", "27.08")]),
        (
            "--aq 73201 --soq 100",
            [("ZCA", "22.12"), ("ZCO", "118.15"), ("CCA", "0.88"), ("CFI", "74.79")],
        ),
        ("--aq 731999 --soq 100 --monthly-read", [("CFI", "79.63")]),
        ("--aq 732000 --soq 1", [("ZCA", "1.05"), ("ZCO", "7333.91"), ("CCA", "0.18")]),
        # 902 × 2 + 772 pence a day, in place of both system charges
        ("--aq 732000 --soq 1 --optional-km 2", [("881", "9402.40"), ("CCA", "0.18")]),
        ("--aq 20000 --must-read-meters 2", [("XMR", "60.00")]),
        ("--aq 20000 --must-read-meters 5", [("XMR", "80.00")]),
        (
            "--aq 60000000 --soq 300000 --shared transporter --set-up --transfer",
            [("883", "1113.25"), ("883", "202.00"), ("883", "210.00")],
        ),
        ("--aq 60000000 --soq 300000 --shared agent --telemetered", [("883", "930.75")]),
        ("--aq 20000000 --soq 100000 --interruptible --interrupted-days 17", [("XIL", "-1749.93")]),
        (
            "--aq 20000000 --soq 100000 --interruptible --interrupted-days 16 --tranche 50000",
            [("XIL", "-437.48")],
        ),
    ],
)
def test_the_last_lines(nowhere, options, expected):
    assert amounts(quoted(nowhere, f"{OLD} {options}"))[-len(expected) :] == expected


def test_a_firm_allowance_pays_capacity_and_earns_no_credit(nowhere):
    found = quoted(nowhere, f"{HAMILTON} --interruptible --firm-allowance 14600")
    assert (amounts(found)[0], found["credit_per_day_gbp"]) == (("ZCA", "1916.17"), "747.22")


def test_the_calculators_cases(home):
    load_calculator(home)
    shop = "--exit-zone WM2 --date 2027-03-31 --monthly-read --aq 500000 --euc E2503B"
    for options, soq, total in (
        (f"{HOME} --euc E2501BND", 103, "218.27"),
        (HOME.replace("SC1", "sc01"), 103, "218.27"),
        (shop, 4228, "5545.20"),
    ):
        found = quoted(home, options)
        assert (found["soq"], found["total_gbp"], found["warnings"]) == (soq, total, [])


def test_todays_formula_rates_are_rounded_and_an_interruptible_point_avoids_exit(home):
    load_calculator(home)
    options = "--exit-zone SC1 --date 2026-06-01 --aq 20000000 --soq 100000"
    assert [line["rate"] for line in quoted(home, options)["lines"][:3]] == [
        "0.1333",
        "0.0199",
        "0.0117",
    ]
    found = quoted(home, f"{options} --interruptible --must-read-meters 1")
    assert [code for code, _ in amounts(found)] == ["ZCO", "CCA", "XLR", "XMR"]
    assert found["credit_per_day_gbp"] == "4058.80"  # (0.1333 + 0.0335) p × 365 ÷ 15 × 100,000
    assert found["lines"][-1]["name"] == "Must read, at the 2007 rate"


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        (
            HOME.replace("SC1", "ZZ9"),
            1,
            "exit zone 'ZZ9' is not known: run `gateway load gas-tariffs`",
        ),
        (HOME.replace("SC1", "SC4"), 1, "has no exit capacity rate for SC4"),
        (HOME.replace("2026", "2027"), 1, "no gas tariff covers 2027-06-01: run `gateway load"),
        (f"{HOME} --euc E2507B", 1, "E2507B has no load factor in LDZ SC"),
        (f"{OLD} --aq 100 --euc E0701BNX", 1, "has no load factor"),
        (f"{HOME} --euc WM:E2501BND", 1, "is not one of LDZ SC"),
        (f"{HOME} --euc house", 1, "is not an end user category"),
        (f"{OLD} --aq 5860000 --interruptible", 1, "needs an AQ above 5,860,000"),
        (f"{OLD} --aq 100 --connected-points 3", 1, "completed AQ"),
        ("--aq 100", 2, "give --tariff"),
        ("--aq 100 --tariff today", 2, "the only shipped tariff"),
        ("--register --domestic", 2, "describe themselves"),
    ],
)
def test_what_cannot_be_priced_says_why(home, options, status, message):
    load_calculator(home)
    assert message in home.cli("charges", "gas", *options.split(), status=status).err


def test_a_portfolio_from_a_file_and_from_the_register(home):
    load_calculator(home)
    rows = (
        {"mprn": nth_mprn(1), "aq": 12000, "exit_zone": "SC1", "domestic": "Y"},
        {"mprn": nth_mprn(2), "aq": 500000, "exit_zone": "WM2", "domestic": "N"},
    )
    home.load("supply-points", table(point(**rows[0]), point(**rows[1], ldz="WM", shipper="DEF")))
    file, out = (
        home.write("p.csv", table(rows[0], rows[1] | {"monthly_read": "Y"})),
        home.path / "out.csv",
    )
    for source in (f"--portfolio {file}", "--register"):
        found = quoted(home, f"{source} --date 2026-06-01")
        assert [p["total_gbp"] for p in found["points"]] == ["218.27", "5545.20"]
    found = quoted(home, f"--register --shipper def --date 2026-06-01 --out {out}")
    with out.open(encoding="utf-8-sig") as written:
        assert sum(Decimal(row["amount_gbp"]) for row in csv.DictReader(written)) == Decimal(
            "5545.20"
        )

    out.unlink()
    file.write_text(table(rows[0], rows[1] | {"exit_zone": "ZZ1"}))
    failed = home.cli(
        "charges", "gas", "--portfolio", file, "--date", "2026-06-01", "--out", out, status=1
    )
    assert "row 3: exit zone 'ZZ1'" in failed.err
    assert not list(home.path.glob("*out.csv*"))
