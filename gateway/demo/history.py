"""A year of a second shipper's traffic, up to today, to fill the console's pages."""

import math
from datetime import date, timedelta
from pathlib import Path

from gateway.demo.sheets import write_sheet
from gateway.home import Home
from gateway.models.clock import Clock
from gateway.operations.enquiry import enquire
from gateway.operations.load import load
from gateway.sender.build import build
from gateway.service.jobs import run_job
from gateway.service.run import run_once

POINTS = 6200000108, 6200000209, 6200000310, 6200000400, 6200000501, 6200000602
_AQ, _KWH_IN_M3, _WEEKS = 15_000, 11.2, range(48, -1, -3)


def add_history(home: Home, clock: Clock) -> None:
    """Loads shipper DEF's points, and processes its reads at three-week intervals up to today."""
    moments = [clock.now() - timedelta(weeks=weeks, hours=1) for weeks in _WEEKS]
    home.clock, draft = Clock(moments[0]), home.root / "draft.csv"
    points = [_opening_row(mprn, moments[0].date()) for mprn in POINTS]
    load(home, "supply-points", write_sheet(draft, points))
    index = 1000.0
    for number, moment in enumerate(moments[1:], 1):
        season = 1 + 0.6 * math.cos((moment.timetuple().tm_yday - 25) / 58.1)
        home.clock, index = Clock(moment), index + season * _AQ * 21 / 365 / _KWH_IN_M3
        reads = {
            mprn: {"mprn": mprn, "date": moment.date(), "reading": round(index), "serial": ""}
            for mprn in POINTS
        }
        # The usual slips: a digit too many, an old serial, and a reading from months ago.
        if number % 2 == 0:
            reads[POINTS[1]]["reading"] = round(index) + 9000
        if number % 3 == 0:
            reads[POINTS[2]]["serial"] = "OLD1"
        if number % 5 == 0:
            reads[POINTS[3]]["reading"] = 900
        source = write_sheet(draft, list(reads.values()))
        sent = build(home, "UMR", source, None, generation=number + (number > 12))["path"]
        if moment == moments[-2]:
            sent.with_name("DEF01.PN000001.UBR").write_text(sent.read_text()[:150])
        run_once(home)
    draft.unlink()
    for job in ("estimate-reads", "transfers", "check-reads"):
        run_job(home, job, clock.today())
    home.clock = clock


def _opening_row(mprn: int, day: date) -> dict[str, object]:
    return {
        "mprn": mprn,
        "shipper": "DEF",
        "class": 4,
        "aq": _AQ,
        "ldz": "SC",
        "meter_serial": f"G4D{mprn}",
        "dials": 5,
        "units": "metric",
        "read_frequency": "monthly",
        "read_date": day,
        "reading": 1000,
    }


def write_todays_reads(home: Home, mprns: list[int]) -> Path:
    """Today's reads, on which to try `build` and `check`."""
    today, rows = home.clock.now().date(), []
    for mprn in mprns:
        point = enquire(home, mprn)
        meter, last = point["meter"], point["reads"][-1]
        unit = float(meter["multiplication_factor"]) * (2.83 if meter["units"] == "imperial" else 1)
        used = point["aq"] * max((today - last["date"]).days, 1) / 365 / _KWH_IN_M3 / unit
        reading = round(int(last["reading"]) + used) % 10 ** meter["dials"]
        rows.append({"mprn": mprn, "date": today, "reading": reading})
    return write_sheet(home.root / "reads.csv", rows)
