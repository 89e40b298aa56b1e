"""A year of a second shipper's traffic, up to today, to fill the console's pages."""

import math
from datetime import timedelta
from pathlib import Path

from gateway.home import Home
from gateway.models.clock import Clock
from gateway.operations.enquiry import enquire
from gateway.operations.load import load
from gateway.sender.build import build
from gateway.service.jobs import run_job
from gateway.service.run import run_once
from gateway.tabular.saving import csv_file

POINTS = 6200000108, 6200000209, 6200000310, 6200000400, 6200000501, 6200000602
_AQ, _KWH_IN_M3, _WEEKS = 15_000, 11.2, range(48, -1, -3)


def write_sheet(path: Path, headings: str, rows: list[tuple[object, ...]]) -> Path:
    """Writes a CSV file. `headings` has a space between each two."""
    with csv_file(path) as write:
        for row in (headings.split(), *rows):
            write(row)
    return path


def add_history(home: Home, clock: Clock) -> None:
    """Loads shipper DEF's points, and processes its reads at three-week intervals up to today."""
    moments = [clock.now() - timedelta(weeks=weeks, hours=1) for weeks in _WEEKS]
    home.clock, draft = Clock(moments[0]), home.root / "draft.csv"
    headings = "mprn shipper class aq ldz meter_serial dials units read_frequency read_date reading"
    terms = "DEF", 4, _AQ, "SC"
    rows = [
        (mprn, *terms, f"G4D{mprn}", 5, "metric", "monthly", moments[0].date(), 1000)
        for mprn in POINTS
    ]
    load(home, "supply-points", write_sheet(draft, headings, list(rows)))
    index = 1000.0
    for number, moment in enumerate(moments[1:], 1):
        season = 1 + 0.6 * math.cos((moment.timetuple().tm_yday - 25) / 58.1)
        home.clock, index = Clock(moment), index + season * _AQ * 21 / 365 / _KWH_IN_M3
        reads = [[mprn, moment.date(), round(index), ""] for mprn in POINTS]
        # The usual slips: a digit too many, an old serial, and a reading from months ago.
        for at, every, column, slip in (
            (1, 2, 2, round(index) + 9000),
            (2, 3, 3, "OLD1"),
            (3, 5, 2, 900),
        ):
            if number % every == 0:
                reads[at][column] = slip
        source = write_sheet(draft, "mprn date reading serial", list(map(tuple, reads)))
        sent = build(home, "UMR", source, None, generation=number + (number > 12))["path"]
        if moment == moments[-2]:
            sent.with_name("DEF01.PN000001.UBR").write_text(sent.read_text()[:150])
        run_once(home)
    draft.unlink()
    for job in ("estimate-reads", "transfers", "check-reads"):
        run_job(home, job, clock.today())
    home.clock = clock


def write_spreadsheet(home: Home, mprns: list[int]) -> Path:
    """Today's reads, on which to try `build` and `check`."""
    today, rows = home.clock.now().date(), []
    for mprn in mprns:
        point = enquire(home, mprn)
        meter, last = point["meter"], point["reads"][-1]
        unit = float(meter["multiplication_factor"]) * (2.83 if meter["units"] == "imperial" else 1)
        used = point["aq"] * max((today - last["date"]).days, 1) / 365 / _KWH_IN_M3 / unit
        rows.append((mprn, today, round(int(last["reading"]) + used) % 10 ** meter["dials"]))
    return write_sheet(home.root / "reads.csv", "mprn date reading", list(rows))
