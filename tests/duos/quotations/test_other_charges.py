"""Aggregated billing, residual bands and late payment."""

from decimal import Decimal

import pytest

from tests.support.duos_quotations import JUNE
from tests.support.electricity import schedule
from tests.support.files import table

ONE = "2026-06-01"


def test_aggregated_billing_and_the_default_tariff(home):
    units = {"mpans": 10, "red_kwh": 100, "amber_kwh": 200, "green_kwh": 1000}
    rows = [
        ("A01", 3, "N"),
        ("A02", 1, "N"),
        ("ZZZ", "", "N"),
        ("L01", 0, "N"),
        ("900", 8, "N"),
        ("ZZY", "", "Y"),
    ]
    path = home.write(
        "a.csv",
        table(*({"llfc": x, "profile_class": pc, "ldno": ldno, **units} for x, pc, ldno in rows)),
    )
    found = home.json(
        "charges",
        "duos-aggregated",
        path,
        "--from",
        JUNE[0],
        "--to",
        JUNE[1],
        "--schedule",
        schedule(home),
    )
    totals = {}
    for line in found["lines"]:
        totals[line["site"][5:8]] = totals.get(line["site"][5:8], 0) + Decimal(line["amount_gbp"])
    assert totals == {"A01": 72, "A02": 38, "ZZZ": 38, "L01": 38, "900": 46, "ZZY": Decimal("15.2")}
    assert len(found["warnings"]) == 4
    path.write_text(table({"llfc": "Domestic", **units}))
    failed = home.cli("charges", "duos-aggregated", path, "--from", ONE, "--to", ONE, status=1)
    assert "must be an LLFC" in failed.err


def test_residual_bands(home):
    def band(*options):
        return home.json("charges", "residual-band", "--date", ONE, *options)["band"]

    assert [band("--mic", kva) for kva in (90, 90.5, 250, 251)] == [1, 2, 3, 4]
    assert [band("--kwh", 3987), band("--voltage", "ehv", "--mic", 3500)] == [2, 1]
    assert band("--voltage", "HV", "--mic", 450, "--schedule", schedule(home)) == 2


@pytest.mark.parametrize(
    ("debt", "paid", "interest", "fee"),
    [
        ("999.99", "07-01", "9.86", "40.00"),
        (1000, "07-01", "9.86", "70.00"),
        (10000, "06-02", "3.29", "100.00"),
        (50, "06-01", "0.00", "0.00"),
    ],
)
def test_late_payment(home, debt, paid, interest, fee):
    found = home.json(
        "charges",
        "late-payment",
        "--amount",
        debt,
        "--due",
        ONE,
        "--paid",
        f"2026-{paid}",
        "--base-rate",
        4,
    )
    assert (found["interest_gbp"], found["fee_gbp"]) == (interest, fee)
