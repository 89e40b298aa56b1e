"""At CV 36 and conversion factor 1 a cubic metre is 10 kWh. A home is allocated 100 kWh a day."""

import csv

import pytest

from gateway.processor.flows import nominations
from tests.support import files as f
from tests.support.files import MPRN, each_day, nth_mprn, table

DAILY = {"class": 2, "aq": 365_000, "soq": 2000}
OTHER, THIRD = nth_mprn(2), nth_mprn(3)


def start(home, *points, method="", demand=1450):
    home.configure(f"[parameters]\ndefault_cv = 36\n{method}")
    days, usual = ("2026-03-02", "2026-03-20"), {"read_date": "2026-03-01", "conversion_factor": 1}
    for kind, rows in {
        "supply-points": [row | usual for row in points],
        "demand-factors": each_day(*days, euc="SC:E2501BND", alp=1, daf=0),
        "weather": each_day(*days, ldz="SC", wcf=0),
        "ldz-demand": each_day(*days, ldz="SC", demand_kwh=demand, shrinkage_kwh=0),
    }.items():
        home.load(kind, table(*rows), now="2026-03-02T12:00")


def allocate(home, on, category="NDMA", shipper="ABC"):
    """The kWh that a shipper was last told of, by day of the month."""
    home.cli("job", "allocate", now=f"2026-03-{on:02}T13:00")
    files = [text for name, text in sorted(home.outbox(shipper).items()) if name.endswith("GAL")]
    rows = [row for text in files for row in csv.reader(text.splitlines()) if row[0] == "GWF"]
    return {int(when[-2:]): int(kwh) for _, when, _, of, _, kwh, *_ in rows if of == category}


def send(home, kind, *records, now):
    return home.send(f.name(kind), f.uklink(kind, *records, created=now[:10]), now=now)


def test_days_that_closed_out_between_two_runs_are_allocated(home):
    start(home, f.point())
    allocate(home, 3)
    assert allocate(home, 15) == dict.fromkeys(range(2, 15), 100)


def test_a_read_on_the_close_out_day_counts_though_the_next_run_is_missed(home):
    start(home, f.point(**DAILY))
    assert allocate(home, 7, "DMA")[2] == 1000
    send(home, "UDR", f.u12("2026-03-02", "01105"), now="2026-03-07T20:00")
    assert allocate(home, 12, "DMA")[2] == 1050


@pytest.mark.parametrize("others", [0, 1])
def test_open_days_follow_meter_work_that_is_reported_late(home, others):
    start(home, f.point(), *[f.point(OTHER, shipper="DEF")] * others)
    allocate(home, 7)
    removal = f.transaction("REMVE", f.meter("REMVE", f.SERIAL, f.readg("2026-03-03", "01020")))
    new = f.transaction("INSTL", f.meter("INSTL", "N1", f.readg("2026-03-05", "00000")))
    home.send(
        f.name("JOB"), f.rgma("JOB", removal, new, created="2026-03-07"), now="2026-03-07T14:00"
    )
    assert allocate(home, 8) == {2: 100, 3: 100, 4: 0, 5: 0, 6: 100, 7: 100}


def test_section_h_takes_a_subs_scaled_energy_off_its_prime(home):
    points = f.point(**DAILY), f.point(OTHER, shipper="DEF"), f.point(THIRD)
    start(home, *points, method='demand_method = "section-h-2011"')
    link = {"prime_mprn": MPRN, "sub_mprn": OTHER, "start_date": "2026-03-01"}
    home.load("prime-subs", table(link))
    # 1,000 kWh pass the prime's meter, which leaves 450 for the third point. The sub is its like.
    assert allocate(home, 3, "DMA") == {2: 550}
    assert allocate(home, 3) == allocate(home, 3, shipper="DEF") == {2: 450}


def test_a_shippers_nominations_are_limited_in_sum(home):
    start(home, f.point(**DAILY), f.point(OTHER, **DAILY))
    asked = (MPRN, 10**13 - 1), (MPRN, 10**10 - 1), (OTHER, 1), (MPRN, 5), (OTHER, 1)
    records = (f'"GWC",20260304,,{mprn},{kwh}' for mprn, kwh in asked)
    answer = send(home, "DMN", *records, now="2026-03-03T09:00")
    kinds = [row[0] for row in csv.reader(answer.splitlines())][1:-1]
    assert kinds == ["GWE", "S72", "GWD", "GWE", "S72", "GWD", "GWD"]
    assert answer.count("GWY00016") == 2


@pytest.mark.parametrize("column", [{"aq": 10**12}, {"soq": 10**10}])
def test_the_loader_has_the_registers_limits(home, column):
    refused = home.load("supply-points", table(f.point(**column)), status=1)
    assert f"must be from 1 to {max(column.values()) - 1} kWh" in refused.err


def test_an_older_stores_huge_nominations_are_not_used(home, monkeypatch):
    points = f.point(**DAILY), f.point(OTHER, **DAILY), f.point(THIRD, shipper="DEF", **DAILY)
    start(home, *points)
    forecast = {"date": "2026-03-04", "ldz": "SC", "shrinkage_kwh": 0, "forecast_kwh": 3000}
    home.load("ldz-demand", table(forecast | {"demand_kwh": ""}), now="2026-03-03T08:00")
    monkeypatch.setattr(nominations, "MOST_NOMINATED", 10**14)
    records = (f'"GWC",20260304,,{mprn},{10**13 - 1}' for mprn in (MPRN, OTHER))
    send(home, "DMN", *records, now="2026-03-03T09:00")
    run = home.json("job", "nominate", now="2026-03-03T13:00", status=1)
    assert "ABC's nominations for SC on 2026-03-04 are not used" in run["summary"]
    for shipper, kwh in (("ABC", "2000"), ("DEF", "1000")):
        (text,) = (text for name, text in home.outbox(shipper).items() if name.endswith("GNM"))
        assert [row[5] for row in csv.reader(text.splitlines()) if row[0] == "GWF"] == [kwh]


def test_a_point_that_raises_stops_only_its_own_ldz(home, monkeypatch):
    start(home, f.point(**DAILY), f.point(OTHER, shipper="DEF", ldz="NW", **DAILY))
    days = each_day("2026-03-02", "2026-03-02", ldz="NW", demand_kwh=1000, shrinkage_kwh=0)
    home.load("ldz-demand", table(*days), now="2026-03-03T08:00")
    monkeypatch.setattr(
        "gateway.demand.jobs.allocate.metered_energy",
        lambda point, days, context: {days[0]: {OTHER: 1_000_000}[point.site.mprn]},
    )
    run = home.json("job", "allocate", now="2026-03-03T13:00", status=1)
    assert f"SC on 2026-03-02 is stopped: MPRN {MPRN}" in run["summary"]
    assert [file["partner"] for file in run["sent"]] == ["DEF"]
