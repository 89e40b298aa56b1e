"""Files are answered while a job reads the register, and its result is still right."""

import csv

import pytest

from gateway.demand.queries import balancing
from gateway.store import due, performance
from tests.support import files as f
from tests.support.responses import verdicts

NOW = "2026-03-05T13:00"


def after_first_call(monkeypatch, module, name, meanwhile):
    """Returns the list of the function's calls. In a write transaction `meanwhile` would hang."""
    real, calls = getattr(module, name), []

    def patched(*arguments):
        calls.append(arguments)
        found = real(*arguments)
        if len(calls) == 1:
            meanwhile()
        return found

    monkeypatch.setattr(module, name, patched)
    return calls


def send_read(home):
    text = f.umr(f.u01("2026-03-04", "01400"), created=NOW[:10])
    assert verdicts(home.send(f.name("UMR"), text, now=NOW)) == ["accepted"]


def remove_meter(home):
    removal = f.transaction("REMVE", f.meter("REMVE", f.SERIAL, f.readg("2026-03-01", "01380")))
    home.send(f.name("JOB"), f.rgma("JOB", removal, created=NOW[:10]), now=NOW)


@pytest.mark.parametrize(
    ("job", "module", "query"),
    [
        ("must-reads", due, "unread_since"),
        ("check-reads", due, "unchecked_since"),
        ("read-performance", performance, "in_period"),
    ],
)
def test_a_file_is_answered_while_the_job_reads(home, monkeypatch, job, module, query):
    home.load("supply-points", f.table(f.point()))
    calls = after_first_call(monkeypatch, module, query, lambda: send_read(home))
    assert (home.json("job", job, now=NOW)["state"], len(calls)) == ("done", 1)


@pytest.mark.parametrize(("job", "file_type"), [("allocate", "GAL"), ("nominate", "GNM")])
@pytest.mark.parametrize(("change", "sums", "kwh"), [(send_read, 1, 100), (remove_meter, 2, 0)])
def test_loads_are_summed_again_only_if_they_may_have_changed(
    home, monkeypatch, job, file_type, change, sums, kwh
):
    days = "2026-03-02", "2026-03-06"
    demand = {"demand_kwh": 1450, "forecast_kwh": 1450}
    for kind, rows in {
        "supply-points": [f.point(), f.point(f.nth_mprn(2), shipper="DEF")],
        "demand-factors": f.each_day(*days, euc="SC:E2501BND", alp=1, daf=0),
        "weather": f.each_day(*days, ldz="SC", wcf=0),
        "ldz-demand": f.each_day(*days, ldz="SC", shrinkage_kwh=0, **demand),
    }.items():
        home.load(kind, f.table(*rows), now=NOW)
    calls = after_first_call(monkeypatch, balancing, "estimated_loads", lambda: change(home))
    home.cli("job", job, now=NOW)
    told = home.outbox().get(f"CDS01.PN000001.{file_type}", "").splitlines()
    energies = {int(energy) for *_, energy, _, _ in csv.reader(told[1:-1])}
    assert (len(calls), energies or {0}) == (sums, {kwh})
