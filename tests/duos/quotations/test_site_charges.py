"""A connection's charges, from its half-hourly data."""

import math
import random
from decimal import Decimal

import pytest

from tests.support import electricity as e
from tests.support.duos_quotations import JUNE, LV, billed, quantities, use
from tests.support.electricity import MPAN, as_table, flow, group, mpan, schedule
from tests.support.files import table


def test_a_month_on_the_shipped_tariff(home):
    found = billed(home, as_table(*JUNE), *JUNE, *LV)
    # June has 22 weekdays, each with 6 red half hours and 23 amber. A weekend day has 8 amber.
    assert [(x["name"], x["quantity"], x["amount_gbp"]) for x in found["lines"]] == [
        ("Fixed", "30", "112.93"),
        ("Red units", "132", "14.25"),
        ("Amber units", "570", "6.29"),
        ("Green units", "738", "0.21"),
        ("Capacity", "3000", "160.20"),
        ("Reactive power", "0", "0.00"),
    ]
    assert (found["total_gbp"], found["vat_gbp"], found["total_with_vat_gbp"]) == (
        "293.88",
        "58.78",
        "352.66",
    )
    assert "host network" in found["warnings"][0]


@pytest.mark.parametrize(("when", "count"), [("2026-10-25", 50), ("2027-03-28", 46)])
def test_the_days_of_clock_changes(home, when, count):
    for content in (as_table(when), flow(group(when))):
        found = quantities(billed(home, content, when, when, *LV))
        assert (found["Amber units"], found["Green units"]) == (8, count - 8)
    usual = [f"101|{MPAN}|AI|SUPP|", f"102|{when.replace('-', '')}|", *["103|A|1|"] * 48]
    assert f"MPAN {MPAN} has 48 AI values on {when}, a clock day of {count}" in billed(
        home, flow(usual), when, when, *LV, status=1
    )


@pytest.mark.parametrize("month", [JUNE, ("2026-10-01", "2026-10-31")])
def test_every_form_of_the_same_use_gives_one_bill(home, month):
    before = e.day(month[0], -1), month[1]
    clock = group(*month, use)
    forms = [
        flow(clock),
        flow(clock, header="ZHD|D0036001|C|DCOL|R|HYDE|20260701090000").replace("\n", "\r\n"),
        flow(clock, header="ZHD|F1|D0036001|C|DCOL|R|HYDE|20260701090000"),
        flow(clock, header="ZHD|F1|D0036002|C|DCOL|R|HYDE|20260701090000||||OPER"),
        flow(group(*before, use, kind="D0275", period="27B"), kind="D0275"),
        flow(group(*before, use, kind="D0379"), kind="D0379"),
        flow(group(*before, use, kind="D0379"), header="ZHD|D0379001|C|DCOL|R|HYDE|20260701090000"),
        table(
            *(
                {"mpan": MPAN, "start": f"{t.astimezone(e.UTC):%FT%TZ}", "import_kwh": use(t)}
                for t in e.starts(*month)[::-1]
            )
        ),
    ]
    expected = billed(home, as_table(*month, import_kwh=use), *month, *LV)
    assert Decimal(expected["import_kwh"]) == sum(map(use, e.starts(*month)))  # fractions are kept
    for content in forms:
        assert billed(home, content, *month, *LV) == expected


def test_a_summer_month_starts_at_midnight_on_the_clock(home):
    content = flow(group(*JUNE, kind="D0379"), kind="D0379")
    missing = (
        f"MPAN {MPAN} has no AI for 2 half hours from 2026-06-01 00:00 BST to 2026-06-01 01:00"
    )
    assert missing in billed(home, content, *JUNE, *LV, status=1)
    found = billed(home, content, *JUNE, *LV, "--allow-gaps")
    assert (found["import_kwh"], missing in found["warnings"][0]) == ("1438", True)


def test_a_period_that_spans_1_april(home):
    days = "2027-03-31", "2027-04-01"
    assert f"MPAN {MPAN} from 2027-04-01: no schedule covers" in billed(
        home, as_table(*days), *days, *LV, status=1
    )
    years = (
        "--schedule",
        schedule(home),
        "--schedule",
        schedule(home, "next.xlsx", year=2027, red=20),
    )
    found = billed(home, as_table(*days), *days, "--llfc", "058", "--mic", 5, *years)
    assert [(x["from"], x["amount_gbp"]) for x in found["lines"] if x["name"] == "Red units"] == [
        (days[0], "1.20"),
        (days[1], "2.40"),
    ]
    assert quantities(found)["Fixed"] == 2


def test_exceeded_capacity_is_for_each_whole_month_of_a_breach(home):
    days = "2026-06-29", "2026-07-02"
    peak = e.starts("2026-07-01")[5]
    idle = e.starts("2026-06-29")[0]
    content = as_table(
        *days,
        import_kwh=lambda t: 60 if t == peak else int(t != idle),
        reactive_import_kvarh=lambda t: 900 * (t == idle),
        reactive_export_kvarh=lambda t: 45 * (t == peak),
    )
    found = billed(home, content, *days, *LV)
    (line,) = (x for x in found["lines"] if x["name"] == "Exceeded capacity")
    assert (line["from"], line["to"], line["quantity"]) == ("2026-07-01", "2026-07-31", "1550")
    assert quantities(found)["Reactive power"] == Decimal("25.2")


def test_mpans_are_summed_first_and_missing_reactive_is_estimated(home):
    one = "2026-06-01"
    groups = (
        group(one, value=40),
        group(one, value=60, of=mpan(2)),
        group(one, value=20, of=mpan(2), quantity="RI"),
    )
    found = quantities(billed(home, flow(*groups), one, one, *LV))
    assert (found["Fixed"], found["Capacity"]) == (2, 100)
    assert found["Reactive power"] == 48 * Decimal("0.2")  # 13.2 + 20 − 33
    assert float(found["Exceeded capacity"]) == pytest.approx(
        (2 * math.hypot(100, 33.2) - 100) * 30
    )
    assert quantities(billed(home, flow(*groups), one, one, *LV, "--mpan", MPAN))["Fixed"] == 1


def plain_band(kind, t):
    hour, weekday = t.hour + t.minute / 60, t.weekday() < 5
    winter = t.month in (11, 12, 1, 2) and not (t.month == 12 and t.day >= 22)
    if kind == "ehv":
        return 0 if weekday and winter and 16 <= hour < 19 else None
    if kind == "unmetered":
        return 2 if not (weekday and 7.5 <= hour < 19) else 0 if winter and hour >= 17 else 1
    return 2 if not (weekday and 7 <= hour < 19) else 0 if 11 <= hour < 14 or hour >= 16 else 1


@pytest.mark.parametrize(
    ("options", "kind", "units", "fixed", "capacity", "exceeded", "reactive"),
    [
        (["--llfc", "l01", "--mic", 150], "metered", (10, 2, 0.5), 100, 3, 6, 0.4),
        (
            ["--tariff", "ldno lv: LV site specific band 1", "--mic", 150],
            "metered",
            (6, 1.2, 0.3),
            60,
            2,
            4,
            0.2,
        ),
        (["--llfc", "A02"], "metered", (6, 2, 0.2), 20, 0, 0, 0),
        (["--llfc", "101"], "metered", (6, 2, 0.2), 20, 0, 0, 0),
        (["--llfc", "130"], "metered", (4, 0.5, 0.05), 0, 0, 0, 0),
        (["--llfc", "901"], "unmetered", (30, 3, 1), 0, 0, 0, 0),
        (["--llfc", "G1"], "metered", (-8, -1, -0.1), 0, 0, 0, 0.2),
        (["--llfc", "800", "--mic", 150], "ehv", (1.5,), 400, 1, 2, 0),
        (["--tariff", "Mill", "--mic", 150], "ehv", (0,), 900, 1, 2, 0),
        (["--llfc", "600", "--mec", 150], "ehv", (-2,), 700, 0.05, 0.05, 0),
    ],
)
def test_each_kind_of_tariff_agrees_with_a_plain_calculation(
    home, options, kind, units, fixed, capacity, exceeded, reactive
):
    chance, month = random.Random(1), ("2026-12-01", "2026-12-31")
    data = {
        t: [chance.randrange(0, 900, 3) / 10 * (t.hour != 3) for _ in range(3)]
        for t in e.starts(*month)
    }
    names = (
        "export_kwh" if units[0] < 0 else "import_kwh",
        "reactive_import_kvarh",
        "reactive_export_kvarh",
    )
    content = as_table(
        *month, of=mpan(8), **{name: lambda t, at=at: data[t][at] for at, name in enumerate(names)}
    )
    used = [(t, a, max(ri, re)) for t, (a, ri, re) in data.items() if a]
    pence = 31 * (
        fixed + 150 * capacity + exceeded * (max(2 * math.hypot(a, r) for _, a, r in used) - 150)
    )
    pence += sum(a * units[band] for t, a, _ in used if (band := plain_band(kind, t)) is not None)
    pence += reactive * sum(max(r - 0.33 * a, 0) for _, a, r in used)
    found = billed(home, content, *month, *options, "--schedule", schedule(home))
    assert float(found["total_gbp"]) == pytest.approx(pence / 100, abs=0.005 * len(found["lines"]))


def test_an_amendment_starts_on_its_date_and_losses_change_no_charge(home):
    book, days = ("--schedule", schedule(home)), ("2026-11-15", "2026-11-16")
    both = as_table(*days, of=mpan(8), export_kwh=2)
    found = billed(
        home,
        both,
        *days,
        "--tariff",
        "Wind Hill",
        "--mic",
        9,
        "--export-llfc",
        600,
        "--mec",
        9,
        *book,
    )
    assert [x["amount_gbp"] for x in found["lines"] if "ixed" in x["name"]] == [
        "3.00",
        "4.00",
        "14.00",
    ]
    assert "may be Wind Hill import" in billed(
        home, as_table(*days), *days, "--llfc", 800, *book, status=1
    )
    found = billed(home, both, *days, "--llfc", 1, *book)
    assert (found["loss_adjusted_import_kwh"], "AE was not billed" in found["warnings"][0]) == (
        "104.000",
        True,
    )
    flat = billed(home, both, *days, "--llfc", 1, *book, "--loss-factor", 2)
    assert (flat["loss_adjusted_import_kwh"], flat["lines"]) == ("192.000", found["lines"])
