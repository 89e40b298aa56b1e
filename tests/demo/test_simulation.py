"""The simulated market, checked against the world that it invented and across its two homes."""

import json
import os
import re
import subprocess
import sys
from collections import deque
from datetime import date, timedelta
from decimal import Decimal
from html import unescape

import pytest

from gateway.cli.app import run
from gateway.console import slow_results
from gateway.console.app import create_app
from gateway.console.pages import NAVIGATION
from gateway.demo.simulation.run import simulate
from gateway.demo.simulation.scenario import Scenario
from gateway.demo.simulation.world import invent
from gateway.home import Home
from gateway.jobs.calendar import JOBS
from gateway.models.clock import Clock
from gateway.operations.enquiry import enquire
from gateway.operations.invoices import lines_of
from gateway.service.health.status import status
from gateway.shipper.differences import DifferenceChoice, list_differences, resolve_in_mirror

PLANT, FACTORY, SHOP, JOINER, LEAVER = 7000000102, 7000000203, 7000000304, 7000000405, 7000000506
WRONG_AT_CENTRE, WRONG_IN_MIRROR, GAINED, LOST = 7000000607, 7000000708, 7000000809, 7000000910
UNREAD = 7000001003
# Something that each page of the console shows only when it has content. The rest are forms.
SHOWN = {
    "/": "Files accepted",
    "/submissions": f"/points/{UNREAD}",
    "/differences": f"/points/{WRONG_IN_MIRROR}",
    "/due": f"/points/{SHOP}",
    "/files": ".EDL",
    "/rejections": "MRE01030",
    "/points": f"/points/{PLANT}",
    "/invoices": "GAS-ABC-202611",
    "/allocation": "/allocation/2026-12-13",
    "/projects": "H100FIFSGN",
    "/jobs": "as of 2026-12-07",
}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--points", "5001"], "--points is 5,001, but must be from 10 to 5,000"),
        (["--points", "9"], "--points is 9, but must be from 10 to 5,000"),
        (["--days", "366"], "--days is 366, but must be from 1 to 365"),
        (["--days", "0"], "--days is 0, but must be from 1 to 365"),
    ],
)
def test_a_size_past_the_limits_is_refused(tmp_path, capsys, options, cause):
    assert run(["simulate", str(tmp_path / "market"), *options]) == 2
    assert cause in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


def test_nothing_is_overwritten(tmp_path, capsys):
    (mine := tmp_path / ".notes").write_text("mine")
    assert run(["simulate", str(tmp_path)]) == run(["simulate", str(mine)]) == 2
    errors = capsys.readouterr().err
    assert "is not empty, as it has .notes" in errors
    assert ".notes is not a folder" in errors
    assert (list(tmp_path.iterdir()), mine.read_text()) == ([mine], "mine")


@pytest.mark.slow
def test_an_interrupted_run_leaves_nothing(tmp_path):
    def interrupt(label, done):
        if (tmp_path / "inputs").exists():
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        simulate(tmp_path, Scenario(points=10, days=1), interrupt)
    assert list(tmp_path.iterdir()) == []


def test_a_house_burns_its_aq_mostly_in_winter_and_hydrogen_turns_its_meter_faster():
    world = invent(Scenario(points=10, days=1))
    (site,) = (site for site in world.sites if site.mprn == LEAVER)
    year = [date(2025, 10, 1) + timedelta(days=n) for n in range(365)]
    kwh = {month: sum(site.kwh_on(d) for d in year if d.month == month) for month in range(1, 13)}
    assert sum(kwh.values()) == pytest.approx(15_000, rel=0.1)
    assert kwh[1] > 2.5 * kwh[7]
    # A cubic metre of natural gas is 39.4 × 1.02264 ÷ 3.6 = 11.2 kWh.
    january = site.index_on(date(2026, 1, 31)) - site.index_on(date(2025, 12, 31))
    may = site.index_on(date(2026, 5, 31)) - site.index_on(date(2026, 4, 30))
    assert kwh[1] / january == pytest.approx(11.2, rel=0.03)
    assert kwh[5] / may == pytest.approx(11.2 * 0.294, rel=0.03)


def test_another_seed_gives_another_market():
    one, two = (invent(Scenario(points=20, days=1, seed=seed)).messages for seed in (1, 2))
    assert one != two


@pytest.mark.slow
def test_the_same_seed_gives_the_same_files_on_any_day(tmp_path):
    def files(name, **environment):
        command = [sys.executable, "-m", "gateway", "simulate", name, "--points", "30"]
        done = subprocess.run(
            [*command, "--days", "17", "--seed", "7", "--json"],
            cwd=tmp_path,
            env=os.environ | environment,
            capture_output=True,
            text=True,
            check=True,
        )
        assert "100% 2026-10-17" in done.stderr
        assert json.loads(done.stdout)["problems"] == []
        root = tmp_path / name
        paths = (path for path in root.rglob("*") if path.is_file() and ".db" not in path.name)
        return {path.relative_to(root): path.read_bytes() for path in paths}

    first = files("first", PYTHONHASHSEED="1")
    assert any(path.suffix == ".xlsx" for path in first)
    assert first == files("second", PYTHONHASHSEED="2", GATEWAY_NOW="2031-01-01", TZ="Asia/Tokyo")


def check_energy_is_what_was_burnt(site, point):
    """Up to the last actual read, to within the meters' last digits and the averaging of CVs."""
    actual = [n for n, read in enumerate(point["reads"]) if read["type"] == "actual"]
    reads = point["reads"][: actual[-1] + 1]
    days = (reads[-1]["date"] - site.opened).days
    burnt = sum(site.kwh_on(site.opened + timedelta(days=n + 1)) for n in range(days))
    billed = float(sum(read["energy_kwh"] or 0 for read in reads))
    assert abs(billed - burnt) <= 0.005 * burnt + 32 * len(site.meters), site.mprn


def check_the_mirror(ours, theirs, today):
    """The mirror has the shipper's own time, and the reads that open and close it."""

    def without(rows, *keys):
        return [{key: row[key] for key in row.keys() - set(keys)} for row in rows]

    mprn = theirs["mprn"]
    own = [terms for terms in theirs["registrations"] if terms["shipper"] == "ABC"]
    # A shipper is told of a coming loss only two days ahead.
    if theirs["registrations"][-1]["start"] <= today + timedelta(days=2) or not own[-1]["end"]:
        assert ours["registrations"] == own, mprn
    for key in ("meter", "ratchets", "adjustments") if theirs["shipper"] == "ABC" else ():
        assert ours[key] == theirs[key], (mprn, key)
    first, last = own[0]["start"], own[-1]["end"] or date.max - timedelta(days=1)
    inside = [
        [read for read in point["reads"] if first < read["date"] <= last + timedelta(days=1)]
        for point in (ours, theirs)
    ]
    assert without(inside[0], "file", "line") == without(inside[1], "file", "line"), mprn


def check_market(account, scenario, centre, shipper):
    assert account.problems == []
    assert status(centre)["attention"] == []
    assert "pending" not in account.submissions
    assert (UNREAD, "held") in {(row["mprn"], row["state"]) for row in account.work_list}
    planted = {WRONG_IN_MIRROR} | ({WRONG_AT_CENTRE} if scenario.days < 40 else set())
    assert {(row["mprn"], row["item"]) for row in account.differences} == {
        (mprn, "multiplication_factor") for mprn in planted
    }
    for site in invent(scenario).sites:
        theirs = enquire(centre, site.mprn)
        assert theirs["shipper"] == site.tenure_on(scenario.last_day).shipper
        if site.mprn not in planted and not theirs["adjustments"]:
            check_energy_is_what_was_burnt(site, theirs)
        has_held = any(t.shipper == "ABC" and t.since <= scenario.last_day for t in site.tenures)
        if has_held and site.mprn not in planted:
            check_the_mirror(enquire(shipper, site.mprn), theirs, scenario.last_day)


def check_storylines(centre):
    def estimated(mprn):
        return [str(r["date"]) for r in enquire(centre, mprn)["reads"] if r["type"] == "estimate"]

    def factors(mprn):
        return [str(meter["multiplication_factor"]) for meter in enquire(centre, mprn)["meters"]]

    assert (estimated(PLANT), estimated(LOST)) == (["2026-10-12", "2026-10-13"], ["2026-10-20"])
    factory = enquire(centre, FACTORY)
    assert len(factory["ratchets"]) == len(factory["adjustments"]) == 1
    assert enquire(centre, SHOP)["aq"] == 70_000
    assert (factors(JOINER), factors(LEAVER)) == (["1.000", "0.294"], ["1.000", "0.294", "1.000"])
    assert factors(GAINED) == factors(WRONG_AT_CENTRE) == ["0.294"]
    (must_read,) = (read for read in enquire(centre, UNREAD)["reads"] if read["role"] == "must")
    assert must_read["file"] == f"correct read {UNREAD}"
    for mprn in (WRONG_AT_CENTRE, FACTORY):
        reversals = [line for line in lines_of(centre, mprn) if line["line_type"] == "REVERSAL"]
        assert sum(line["amount_gbp"] for line in reversals) < Decimal(0), mprn


def pages_of(home):
    """One page of each route that can be reached by links, by the route's name."""
    app = create_app(home, "127.0.0.1")
    client, routes, found = app.test_client(), app.url_map.bind("localhost"), {}
    waiting = deque(["/"])
    while waiting:
        url = waiting.popleft()
        endpoint, arguments = routes.match(re.split("[?#]", url)[0])
        if (key := (endpoint, arguments.get("kind"))) not in found:
            response = client.get(url)
            assert response.status_code == 200, url
            found[key] = url, response.text if response.mimetype == "text/html" else ""
            waiting += map(unescape, re.findall(r'(?:href|src)="(/[^"]*)"', found[key][1]))
    return dict(found.values())


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "days"), [(2, 1), (3, 24)])
def test_a_short_run_is_sound(tmp_path, seed, days):
    scenario = Scenario(points=120, days=days, seed=seed)
    account = simulate(tmp_path, scenario)
    with Home.open(account.central, Clock()) as centre, Home.open(account.shipper, Clock()) as abc:
        check_market(account, scenario, centre, abc)


@pytest.mark.slow
def test_a_whole_run_shows_everything(tmp_path, monkeypatch):
    monkeypatch.setattr(slow_results, "WAIT_SECONDS", 60)  # however busy the machine is
    scenario = Scenario(points=120)
    account = simulate(tmp_path, scenario)
    assert set(account.job_runs) == set(JOBS)
    assert [invoice["number"] for invoice in account.invoices] == [
        *(f"DUOS-ELE-2026{month}" for month in (10, 11)),
        *(f"GAS-{code}-2026{month}" for month in (10, 11) for code in ("ABC", "DEF", "GHI")),
    ]
    advice = {
        row["code"]: row["advice"] for row in account.work_list if row["mprn"] == WRONG_IN_MIRROR
    }
    assert set(advice) == {"MRE01029", "MRE01030"}
    assert advice["MRE01029"].startswith("First resolve the open difference in this point's mult")
    with Home.open(account.central, Clock()) as centre, Home.open(account.shipper, Clock()) as abc:
        check_market(account, scenario, centre, abc)
        check_storylines(centre)
        pages = pages_of(abc) | pages_of(centre)
        assert {link.path for link in NAVIGATION} == {*SHOWN, "/send", "/check", "/inspect"}
        assert [path for path, text in SHOWN.items() if text not in pages[path]] == []
        assert [url for url in pages if url.startswith("/invoices/duos/")]

        choice = DifferenceChoice(mprns=[WRONG_IN_MIRROR])
        (warning,) = resolve_in_mirror(abc, choice, take_theirs=True).warnings
        assert "has 3 held on the work list" in warning
        assert list(list_differences(abc)) == []
        ours, theirs = (enquire(home, WRONG_IN_MIRROR) for home in (abc, centre))
        check_the_mirror(ours, theirs, scenario.last_day)
    for job in ("nominate", "allocate"):
        assert run(["--home", str(account.central), "--now", "2026-12-15T13:00", "job", job]) == 0
