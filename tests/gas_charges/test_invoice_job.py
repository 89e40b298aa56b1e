"""At CV 36 and conversion factor 1 a cubic metre is 10 kWh. A home is allocated 100 kWh a day."""

import csv
from collections import Counter
from decimal import Decimal

import pytest

from gateway.store.engine import pool
from tests.support import files as f
from tests.support.calculator import as_csv, load_calculator, unit_rates
from tests.support.files import MPRN, day, each_day, nth_mprn, table
from tests.support.forms import outboxes, set_form
from tests.support.home import Home
from tests.support.invoices import assert_no_line_is_faulted
from tests.support.responses import as_text

OTHER = nth_mprn(2)
DAILY = {"class": 2, "aq": 20_000_000, "soq": 100_000, "dials": 8, "reading": "0"}


def point(mprn=MPRN, **more):
    usual = {"read_date": "2026-03-31", "conversion_factor": 1, "exit_zone": "SC1", "soq": 300}
    return f.point(mprn, **usual | more)


@pytest.fixture
def home(home):
    home.configure("[parameters]\ndefault_cv = 36\nclose_out_days = 31")  # a month in one run
    load_calculator(home)
    days = "2026-03-01", "2026-06-30"
    home.load("demand-factors", table(*each_day(*days, euc="SC:E2501BND", alp=1, daf=0)))
    home.load("weather", table(*each_day(*days, ldz="SC", wcf=0)))
    home.load(
        "ldz-demand",
        table(*each_day("2026-04-01", days[1], ldz="SC", demand_kwh=10**6, shrinkage_kwh=0)),
    )
    return home


def register(home, *points):
    home.load("supply-points", table(*points), now="2026-04-01T12:00")


def send(home, kind, *records, on, sender="ABC", generation=1):
    content = f.uklink(kind, *records, sender=sender, created=on, generation=generation)
    home.drop(sender, f.name(kind, generation, sender), content)
    home.run(now=f"{on}T12:00")


def outbound(home):
    return {path: path.read_bytes() for path in home.path.glob("spool/partners/*/outbox/*")}


def invoice(home, month, *, allocate=True, status=0):
    """Each shipper's records, after checking that they add up and pass the shipper's own check."""
    now = f"2026-{month + 1:02}-07T15:00"
    if allocate:
        home.cli("job", "allocate", "--date", f"2026-{month + 1:02}-01", now=now)
    before = outbound(home)
    home.cli("job", "gas-invoice", now=now, status=status)
    after = outbound(home)
    assert before.items() <= after.items()
    found = {}
    for path in sorted(after.keys() - before.keys(), reverse=True):
        if path.suffix != ".xlsx":
            rows = list(csv.reader(path.read_text().splitlines()))[1:-1]
            found.setdefault(path.parts[-3], []).extend(map(Line, rows))
    for shipper in found:
        own = [path for path in after.keys() - before.keys() if path.parts[-3] == shipper]
        assert_no_line_is_faulted(home, shipper, [p for p in own if p.suffix in (".ASP", ".AML")])
    for issued in home.json("charges", "invoices")["invoices"]:
        if issued["number"].endswith(f"2026{month:02}"):
            total = sum(line.gbp for line in found[issued["partner"]])
            assert total == Decimal(issued["total_gbp"])
            book = home.path / f"spool/partners/{issued['partner']}/outbox/{issued['number']}.xlsx"
            assert f"{total.normalize():f}" in as_text(book.read_bytes())
    return found


class Line:
    def __init__(self, row):
        self.mprn, self.type = int(row[2]), row.pop(5) if row[0] == "K92" else "CHARGE"
        self.code, self.name, self.days = row[5], row[6], (day(row[7]).day, day(row[8]).day)
        self.quantity, self.rate, self.gbp = map(Decimal, row[9:12])
        self.factors, self.units = row[13:15], row[15]
        assert abs(self.quantity * self.rate / 100 - self.gbp) <= Decimal("0.005")


def of(lines, *codes):
    return [(x.type, x.days, x.quantity, str(x.gbp)) for x in lines if x.code in codes]


def test_a_months_charges_are_issued_once(home):
    register(home, point())
    lines = invoice(home, 4)["ABC"]
    assert [(x.code, x.quantity, str(x.gbp)) for x in lines] == [
        ("ZCA", 9000, "30.47"),
        ("CCA", 9000, "17.60"),
        ("XEC", 9000, "3.02"),
        ("XLR", 9000, "-0.39"),
        ("ZCO", 3000, "1.63"),
    ]
    assert home.json("job", "gas-invoice", now="2026-05-20T12:00")["sent"] == []
    listed = home.json("charges", "invoices", "--mprn", MPRN)["lines"]
    assert [x["amount_gbp"] for x in listed] == [str(x.gbp) for x in lines]
    assert "cannot go back" in home.cli("job", "gas-invoice", "--date", "2026-04-07", status=1).out


def test_a_transfer_and_a_new_tariff_split_the_days_exactly(home):
    register(home, point())
    home.load("gas-tariffs", as_csv(unit_rates("21 April 2026 to 31 March 2027", capacity=0.4)))
    send(home, "CNF", f.s42(MPRN, "2026-04-11"), on="2026-04-02", sender="DEF")
    send(home, "UMR", f.u01("2026-04-11", "01132", reason="O"), on="2026-04-12", sender="DEF")
    found = invoice(home, 4)
    assert of(found["ABC"], "ZCA") == [("CHARGE", (1, 10), 3000, "10.16")]
    assert of(found["DEF"], "ZCA") == [
        ("CHARGE", (11, 20), 3000, "10.16"),
        ("CHARGE", (21, 30), 3000, "12.00"),
    ]
    assert of(found["DEF"], "CCA") == [("CHARGE", (11, 30), 6000, "11.73")]
    # 120 kWh a day were metered.
    assert of(found["ABC"], "ZCO")[1:] == [("RECONCILIATION", (1, 10), 200, "0.11")]
    assert of(found["DEF"], "ZCO")[1:] == [("RECONCILIATION", (11, 11), 20, "0.01")]


def test_reads_bring_commodity_to_the_metered_energy_whenever_they_come(home):
    register(home, point())
    billed = invoice(home, 4)["ABC"]
    send(home, "UMR", f.u01("2026-04-30", "01450"), on="2026-05-10")
    send(home, "UMR", f.u01("2026-05-31", "01700"), on="2026-06-02", generation=2)
    billed += invoice(home, 5)["ABC"]
    assert [row for row in of(billed, "ZCO") if row[0] != "CHARGE"] == [
        ("RECONCILIATION", (1, 30), 1500, "0.81"),
        ("RECONCILIATION", (1, 31), -600, "-0.33"),
    ]
    assert sum(x.quantity for x in billed if x.code == "ZCO") == 7000

    # A replacement and a late calorific value: April is 4,000 kWh, and May 3,300.
    send(home, "UMR", f.u01("2026-04-30", "01400", reason="R"), on="2026-06-10", generation=3)
    home.load("calorific-values", f.calorific_values("2026-05-01", "2026-05-31", 39.6))
    june = invoice(home, 6)["ABC"]
    assert Counter(x.type for x in june) == {"CHARGE": 5, "REVERSAL": 2, "RECONCILIATION": 2}
    assert sum(x.quantity for x in billed + june if x.code == "ZCO") == 7300 + 3000


def test_a_period_from_before_the_first_invoice_is_reconciled_only_after_it(home):
    register(home, point(read_date="2026-03-21"))
    send(home, "UMR", f.u01("2026-04-20", "01450"), on="2026-04-21")
    assert of(invoice(home, 4)["ABC"], "ZCO")[1:] == [("RECONCILIATION", (1, 20), 1000, "0.54")]


def test_a_hydrogen_home_pays_what_its_twin_does(home):
    register(home, point(), point(OTHER, multiplication_factor="0.29", reading="0"))
    reads = f.u01("2026-04-25", "01290"), f.u01("2026-04-25", "01000", mprn=OTHER)
    send(home, "UMR", *reads, on="2026-04-26")
    lines = invoice(home, 4)["ABC"]
    gas, hydrogen = ([x for x in lines if x.mprn == mprn] for mprn in (MPRN, OTHER))
    assert [(x.code, x.gbp) for x in gas] == [(x.code, x.gbp) for x in hydrogen]
    assert {(x.type, *x.factors) for x in hydrogen} == {
        ("CHARGE", "0.290", ""),
        ("RECONCILIATION", "0.290", ""),
    }


def test_each_side_of_an_exchange_shows_its_own_factor(home):
    register(home, point())
    old = f.meter("REMVE", f.SERIAL, f.readg("2026-04-01", "01012"))
    new = f.meter("INSTL", "H1", f.readg("2026-04-01", "00000"), factor="0.290")
    job = f.rgma(
        "JOB", f.transaction("EXCHG", old, new, conversion_factor="1"), created="2026-04-02"
    )
    home.send(f.name("JOB"), job, now="2026-04-02T12:00")
    send(home, "UMR", f.u01("2026-04-28", "01000", serial="H1"), on="2026-04-29")
    lines = [x for x in invoice(home, 4)["ABC"] if x.type != "CHARGE"]
    assert [(x.days, x.quantity, x.factors[0]) for x in lines] == [
        ((1, 1), 20, "1.000"),
        ((2, 28), 200, "0.290"),
    ]


def test_a_corrected_tariff_is_an_adjustment_on_the_next_invoice(home):
    register(home, point())
    invoice(home, 4)
    home.load("gas-tariffs", as_csv(unit_rates(capacity=0.4)))
    assert of(invoice(home, 5)["ABC"], "ZCA") == [
        ("CHARGE", (1, 31), 9300, "37.20"),
        ("REVERSAL", (1, 30), -9000, "-30.47"),
        ("ADJUSTMENT", (1, 30), 9000, "36.00"),
    ]
    assert {x.type for x in invoice(home, 6)["ABC"]} == {"CHARGE"}


def test_unallocated_days_are_named_and_charged_later(home):
    register(home, point())
    assert of(invoice(home, 4, allocate=False, status=1)["ABC"], "ZCO") == []
    book = home.path / "spool/partners/ABC/outbox/GAS-ABC-202604.xlsx"
    assert "no allocation, the first being 2026-04-01" in as_text(book.read_bytes())
    home.cli("job", "allocate", "--date", "2026-05-01", now="2026-05-08T12:00")
    assert of(invoice(home, 5)["ABC"], "ZCO")[1:] == [("ADJUSTMENT", (1, 30), 3000, "1.63")]


def test_nothing_is_invoiced_if_no_point_can_be_priced(home):
    register(home, point(), point(OTHER))
    failed = home.cli("job", "gas-invoice", now="2026-04-07T15:00", status=1).out
    assert f"nothing was invoiced. MPRN {OTHER} and 1 more" in failed
    assert "no gas tariff covers 2026-03-31" in failed
    assert (home.outbox(), home.query("select * from billed")) == ({}, [])


def workbook(home, shipper):
    path = home.path / f"spool/partners/{shipper}/outbox/GAS-{shipper}-202604.xlsx"
    return as_text(path.read_bytes())


@pytest.mark.parametrize(
    ("odd", "cause"),
    [
        ({"exit_zone": "ZZ9"}, "exit zone 'ZZ9' is not known"),
        ({"soq": "", "aq": 3_000_000}, "SC:05B has no load factor"),
    ],
)
def test_a_point_that_cannot_be_priced_is_named_only_to_its_shipper(home, odd, cause):
    register(home, point(), point(OTHER, shipper="DEF", **odd))
    failed = home.cli("job", "gas-invoice", now="2026-05-07T15:00", status=1).out
    assert f"MPRN {OTHER} is left for the next invoice" in failed
    assert cause in failed
    assert home.query("select mprn from billed") == [(MPRN,)]
    assert str(OTHER) in workbook(home, "DEF")
    assert str(OTHER) not in workbook(home, "ABC")


def test_a_point_that_cannot_be_written_is_billed_in_full_once_it_can(home):
    # 9,999,999,999 kWh × 30 days at 9,000p has 14 digits of pounds, and AMOUNT holds 13.
    register(home, point(), point(OTHER, soq=10**10 - 1))
    home.load("gas-tariffs", as_csv(unit_rates(capacity=9000)))
    assert {x.mprn for x in invoice(home, 4, status=1)["ABC"]} == {MPRN}
    assert home.query("select mprn from stale") == [(OTHER,)]
    home.load("gas-tariffs", as_csv(unit_rates(capacity=0.4)))
    lines = [x for x in invoice(home, 5)["ABC"] if x.mprn == OTHER]
    assert [row[:3] for row in of(lines, "ZCA")] == [
        ("CHARGE", (1, 31), 309_999_999_969),
        ("ADJUSTMENT", (1, 30), 299_999_999_970),
    ]


@pytest.mark.slow
def test_days_with_no_meter_have_no_commodity_however_late_that_is_known(home):
    register(home, point())
    billed = invoice(home, 4)["ABC"]
    removal = f.transaction("REMVE", f.meter("REMVE", f.SERIAL, f.readg("2026-04-10", "01100")))
    home.drop("ABC", f.name("JOB"), f.rgma("JOB", removal, created="2026-05-08"))
    home.run(now="2026-05-08T12:00")
    billed += invoice(home, 5)["ABC"]
    assert sum(x.quantity for x in billed if x.code == "ZCO") == 1000

    new = f.meter("INSTL", "N1", f.readg("2026-05-21", "00000"))
    job = f.rgma("JOB", f.transaction("INSTL", new), created="2026-06-08", generation=2)
    home.drop("ABC", f.name("JOB", 2), job)
    home.run(now="2026-06-08T12:00")
    assert of(invoice(home, 6)["ABC"], "ZCO") == [
        ("CHARGE", (1, 30), 3000, "1.63"),
        ("ADJUSTMENT", (1, 31), 1000, "0.54"),  # from 22 May
    ]


def test_only_an_imperial_meter_has_reading_units(home):
    register(home, point(), point(OTHER, units="imperial"))
    assert {(x.mprn, x.units) for x in invoice(home, 4)["ABC"]} == {(MPRN, ""), (OTHER, "100")}


def test_formula_year_values_hold_while_the_aq_rolls(home):
    days = "2025-03-01", "2026-02-28"
    home.load("demand-factors", table(*each_day(*days, euc="SC:E2501BND", alp=1, daf=0)))
    home.load("weather", table(*each_day(*days, ldz="SC", wcf=0)))
    register(home, point(read_date="2025-03-01", soq=""))
    send(home, "UMR", f.u01("2026-03-01", "08300"), on="2026-03-02")
    home.cli("job", "aq", now="2026-03-11T12:00")
    lines = invoice(home, 4)["ABC"]
    assert of(lines, "ZCA")[0][2] == 314 * 30  # 36,500 ÷ (365 × 0.318)
    assert of(lines, "ZCO")[0][2] == 200 * 30


def test_daily_metered_energy_ratchets_and_primes(home):
    register(home, point(**DAILY), point(OTHER))
    home.load(
        "prime-subs", table({"prime_mprn": MPRN, "sub_mprn": OTHER, "start_date": "2026-04-01"})
    )
    taken = [5000] * 19 + [11000] + [5000] * 10
    reads = (
        f.u12(day("2026-04-01", n), f"{sum(taken[: n + 1]):08}", flag=n == 19) for n in range(30)
    )
    send(home, "UDR", *reads, on="2026-05-01")
    send(home, "UMR", f.u01("2026-04-30", "01400", mprn=OTHER), on="2026-05-01")
    lines = [x for x in invoice(home, 4)["ABC"] if x.mprn == MPRN]
    assert [row[1:3] for row in of(lines, "ZCA")] == [((1, 20), 2_000_000), ((21, 30), 1_100_000)]
    assert sum(x.quantity for x in lines if x.code == "ZCO") == 1_560_000 - 4000
    # 10,000 kWh × (0.1304 + 0.0115) p × 365 × 2
    assert of(lines, "XRA") == [("CHARGE", (20, 20), 10_000, "10358.70")]


def test_a_late_daily_read_corrects_the_month_before(home):
    register(home, point(**DAILY | {"aq": 18_250_000}))  # estimated at 50,000 kWh a day
    april = invoice(home, 4)["ABC"]
    assert of(april, "ZCO")[0][2] == 1_500_000
    send(home, "UDR", f.u12("2026-05-31", "00360000"), on="2026-06-01")
    may = invoice(home, 5)["ABC"]
    assert sum(x.quantity for x in april + may if x.code == "ZCO") == 3_600_000


def test_a_must_read_is_charged(home):
    register(home, point(read_date="2025-12-01", read_frequency="monthly"))
    send(home, "UMR", f.u01("2026-04-20", "02400"), on="2026-04-21", sender="SGN")
    assert of(invoice(home, 4)["ABC"], "XMR") == [("CHARGE", (20, 20), 1, "40.00")]


def test_interruption_credits(home):
    register(home, point(**DAILY), point(OTHER, **DAILY | {"soq": 200_000}))
    terms = {"start_date": "2026-03-31", "interruptible": "Y"}
    home.load(
        "charging-terms",
        table({"mprn": MPRN, **terms, "firm_allowance_kwh": 14600}, {"mprn": OTHER, **terms}),
    )
    event = {"mprn": MPRN, "reason": "constraint"}
    swapped = {"date": "2026-04-23", "substitution": "S1"}
    events = (
        *each_day("2026-03-31", "2026-04-15", **event),  # the first is in another formula year
        *each_day("2026-04-01", "2026-04-15", mprn=OTHER, reason="test"),
        event | {"date": "2026-04-17", "reason": "emergency"},
        event | {"date": "2026-04-18", "reason": "commercial"},
        event | {"date": "2026-04-19", "failed": "Y"},
        event | {"date": "2026-04-20"},
        event | {"date": "2026-04-21", "tranche_kwh": 30_000},
        event
        | {"date": "2026-04-22", "tranche_kwh": 30_000, "nominated_kwh": 1, "all_nominated_kwh": 3},
        event | swapped | {"mprn": OTHER, "failed_kwh": 100_000},
        event | swapped,
    )
    home.load("interruptions", table(*events))
    lines = invoice(home, 4)["ABC"]
    assert [(x.mprn, x.days[0], x.quantity) for x in lines if x.code == "XIL"] == [
        (OTHER, 23, 185_400),  # the dearer point lost its 85,400 first
        (MPRN, 20, 85_400),
        (MPRN, 21, 30_000),
        (MPRN, 22, 10_000),
    ]
    assert of(lines, "XIL")[2][3] == "-973.09"  # 30,000 × 0.1333 p × 365 ÷ 15
    assert [row[2] for row in of(lines, "ZCA", "XEC")] == [14_600 * 30] * 2
    counted = home.json("charges", "interruptions", "--date", "2026-04-30")["points"][1]
    assert list(counted.values()) == [MPRN, 19, 1, 4, 20, False]


def test_connected_systems_and_shared_points(home):
    register(home, point(**DAILY | {"aq": 60_000_000, "class": 1, "dmsp": "DMS"}), point(OTHER))
    start = {"start_date": "2026-04-11"}
    connected = {"connected_points": 3, "completed_aq": 100_000, "completed_soq": 800}
    home.load(
        "charging-terms",
        table({"mprn": MPRN, **start, "shared": "agent"}, {"mprn": OTHER, **start, **connected}),
    )
    lines = invoice(home, 4)["ABC"]
    assert [row[1:] for row in of(lines, "883")] == [
        ((11, 30), 20, "59.20"),
        ((11, 11), 1, "183.00"),
    ]
    assert [row[1:] for row in of(lines, "891", "894")] == [
        ((11, 30), 6000, "18.29"),
        ((11, 30), 60, "0.09"),
    ]


@pytest.mark.slow
def test_workers_give_the_same_invoice(home, monkeypatch):
    monkeypatch.setattr(pool, "SHARED_FROM", 1)
    register(home, point())
    invoice(home, 4)
    send(home, "UMR", f.u01("2026-04-30", "01450"), on="2026-05-10")
    assert of(invoice(home, 5)["ABC"], "ZCO")[1:] == [("RECONCILIATION", (1, 30), 1500, "0.81")]


@pytest.mark.slow
def test_invoices_at_fixed_width_have_the_same_values(home, tmp_path):
    register(home, point())
    home.cli("job", "allocate", "--date", "2026-05-01", now="2026-05-07T15:00")
    for earlier in outbound(home):
        earlier.unlink()
    home.cli("backup", tmp_path / "fixed")
    fixed = Home(tmp_path / "fixed")
    set_form(fixed, "fixed")
    for each in (home, fixed):
        each.cli("job", "gas-invoice", now="2026-05-07T15:00")
    forms, records = outboxes(fixed)
    assert (forms, records) == ({"fixed"}, outboxes(home)[1])
    assert "K88" in {kind for file in records.values() for kind, _ in file}
