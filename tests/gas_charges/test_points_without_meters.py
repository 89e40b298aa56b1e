"""Every job and command, on a home with new connections and withdrawn points."""

from datetime import datetime

import pytest

from gateway.console.app import create_app
from gateway.home import Home
from gateway.jobs.calendar import JOBS
from gateway.models.clock import Clock
from gateway.writers.extracts import PORTFOLIO_FILES
from tests.gas_charges.test_invoice_job import DAILY, home, invoice, of, point, register, send
from tests.support import files as f

__all__ = ["home"]

NO_METER = dict.fromkeys(("meter_serial", "dials", "units", "reading", "conversion_factor"), "")
NEW, NEW_DAILY, GONE, GONE_DAILY, LIVE = POINTS = [f.nth_mprn(n) for n in range(1, 6)]
NOW = "2026-06-13T12:00"


@pytest.mark.slow
def test_nothing_fails_and_only_registered_days_are_charged(home):
    register(
        home,
        point(NEW, **NO_METER, confirmation_date="2026-04-11"),
        point(NEW_DAILY, **DAILY | NO_METER),
        point(GONE),
        point(GONE_DAILY, **DAILY | {"dials": 5}),
        point(LIVE),
    )
    removals = (
        f.transaction(
            "REMVE",
            f.meter("REMVE", f.SERIAL, f.readg("2026-04-01", index)),
            mprn=m,
            reference=index,
        )
        for m, index in ((GONE, "01010"), (GONE_DAILY, "05000"))
    )
    job = f.rgma("JOB", *removals, created="2026-04-02")
    assert home.send(f.name("JOB"), job, now="2026-04-02T12:00").count("ACCPT") == 2
    withdrawals = (f.record("GWW", m, "", f.day("2026-04-21")) for m in (GONE, GONE_DAILY))
    send(home, "CNF", *withdrawals, on="2026-04-03")
    send(home, "CNF", f.s42(GONE, "2026-05-22"), on="2026-04-25", sender="DEF")

    def capacity(lines):
        return {m: [x[1:3] for x in of([x for x in lines if x.mprn == m], "ZCA")] for m in POINTS}

    april, may = invoice(home, 4)["ABC"], invoice(home, 5)
    assert capacity(april) == {  # the SOQ of 300 or 100,000, for each registered day
        NEW: [((11, 30), 6_000)],
        NEW_DAILY: [((1, 30), 3_000_000)],
        GONE: [((1, 20), 6_000)],
        GONE_DAILY: [((1, 20), 2_000_000)],
        LIVE: [((1, 30), 9_000)],
    }
    commodity = {
        m: sum(x.quantity for x in april if (x.mprn, x.code) == (m, "ZCO")) for m in POINTS
    }
    assert commodity == {NEW: 0, NEW_DAILY: 0, GONE: 100, GONE_DAILY: 50_000, LIVE: 3_000}
    assert {x.mprn for x in may["ABC"]} == {NEW, NEW_DAILY, LIVE}
    assert capacity(may["DEF"])[GONE] == [((22, 31), 3_000)]

    tomorrow = {"date": "2026-06-14", "ldz": "SC", "demand_kwh": 10**6, "shrinkage_kwh": 0}
    home.load("ldz-demand", f.table(tomorrow | {"forecast_kwh": 10**6}), now=NOW)
    for name in JOBS:
        home.cli("job", name, now=NOW)
    for file_type in PORTFOLIO_FILES:
        assert home.json("extract", file_type, "--partner", "ABC", now=NOW)["supply_points"] == 3
    for kind in "register", "reads":
        home.cli("export", kind, home.path / f"{kind}.csv", now=NOW)
    assert str(GONE_DAILY) not in (home.path / "register.csv").read_text()
    assert home.json("load", "supply-points", home.path / "register.csv", now=NOW)["unchanged"] == 4
    reads = [f.u01("2026-06-01", "01100", mprn=m) for m in (NEW, GONE)]
    checked = home.write(f.name("UMR"), f.umr(*reads, created="2026-06-13"))
    verdicts = home.cli("check", checked, now=NOW, status=1).out
    assert "GWY00005" in verdicts
    assert "GWY00002" in verdicts
    with Home.open(home.path, Clock(datetime.fromisoformat(NOW))) as opened:
        client = create_app(opened, "127.0.0.1").test_client()
        for mprn, status in (NEW, "no meter"), (GONE, "isolated"), (GONE_DAILY, "withdrawn"):
            assert status in home.cli("enquire", mprn, "--daily", now=NOW).out
            assert status in client.get(f"/points/{mprn}").text
