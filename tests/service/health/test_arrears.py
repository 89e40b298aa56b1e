"""Overdue jobs, days with no calorific value, and unallocated days."""

from datetime import date

import pytest

from gateway.service.health.heartbeat import Heartbeat
from gateway.store.operations import job_runs
from tests.support.files import calorific_values, point, table

DEMAND = "date,ldz,demand_kwh,shrinkage_kwh,forecast_kwh\n"


def status(home, now):
    return home.json("status", now=now, status=None)


def set_schedule(own, done_through, *jobs):
    with own.database.writing() as connection:
        for name in jobs:
            job_runs.set_done_through(connection, name, done_through.toordinal())


@pytest.fixture
def scheduled(home, opened):
    """A schedule, done through 31 January, and no heartbeat: as the first release leaves it."""
    set_schedule(opened(), date(2026, 1, 31), "must-reads", "gas-invoice")
    return home


def test_a_schedule_with_no_heartbeat_shows_overdue_jobs(scheduled, get, metrics):
    assert status(scheduled, "2026-02-01T07:00")["attention"] == []
    assert len(status(scheduled, "2026-02-01T07:01")["attention"]) == 1
    later = "2026-03-01T12:00"
    found = status(scheduled, later)
    assert [(job["name"], job["due_at"][:16]) for job in found["overdue_jobs"]] == [
        ("must-reads", "2026-02-01T06:00"),
        ("gas-invoice", "2026-02-07T15:00"),
    ]
    shown = scheduled.cli("status", now=later, status=1).out
    assert "has run here, but has left no heartbeat" in shown
    assert "jobs are overdue, the first since 2026-02-01 06:00: must-reads, gas-invoice" in shown
    assert "Overdue jobs: must-reads, gas-invoice" in get("/", later).text
    assert metrics(later)["gateway_jobs_overdue",] == 2


@pytest.mark.parametrize("setting", ["enabled = false", 'at = "23:00"'])
def test_a_job_that_is_off_or_moved_is_not_overdue(scheduled, setting):
    scheduled.configure(f"[jobs.must-reads]\n{setting}")
    assert status(scheduled, "2026-02-01T12:00")["overdue_jobs"] == []


def test_a_worker_that_has_just_started_may_catch_up_on_a_day(scheduled, opened):
    with Heartbeat(opened()):
        assert status(scheduled, "2026-02-01T12:00")["attention"] == []
        assert "overdue" in status(scheduled, "2026-02-02T12:00")["attention"][0]


def test_a_home_may_give_up_the_service(scheduled):
    config = scheduled.path / "gateway.toml"
    config.write_text(config.read_text().replace("[gateway]", "[gateway]\nexpect_service = false"))
    assert status(scheduled, "2026-03-01T12:00")["attention"] == []


def test_days_with_no_calorific_value(home, opened, get, metrics):
    home.load("supply-points", table(point()))
    assert status(home, "2026-02-01T12:00")["days_without_cv"] == []
    for ldz, last in (("SC", "2026-01-28"), ("NW", "2026-01-11")):  # no point is in NW
        home.load("calorific-values", calorific_values("2026-01-10", last, 39.6, ldz))
    found = status(home, "2026-02-01T12:00")
    assert (found["days_without_cv"], found["attention"]) == (
        [{"ldz": "SC", "days": 3, "first": "2026-01-29", "last": "2026-01-31"}],
        [],
    )
    assert "Days with no calorific value: SC 3" in home.cli("status").out
    assert "Days with no calorific value: 3 in SC" in get("/").text
    assert metrics()["gateway_days_without_cv", "SC"] == 3
    assert status(home, "2026-02-02T12:00")["attention"] == []  # the service has never run
    set_schedule(opened(), date(2026, 2, 2), "must-reads")
    assert status(home, "2026-02-01T12:00")["attention"] == []
    (line,) = status(home, "2026-02-02T12:00")["attention"]
    assert line.startswith("SC has no calorific value for 4 days between 2026-01-29 and 2026-02-01")


def test_an_ldz_with_points_and_no_values_counts_from_the_homes_first(home):
    home.load("supply-points", table(point()))
    home.load("calorific-values", calorific_values("2026-01-22", "2026-01-31", 39.6, "NW"))
    assert status(home, "2026-02-01T12:00")["days_without_cv"] == [
        {"ldz": "SC", "days": 10, "first": "2026-01-22", "last": "2026-01-31"}
    ]


def test_unallocated_days(home, opened, metrics):
    set_schedule(opened(), date(2026, 2, 9), "allocate")
    home.load("ldz-demand", f"{DEMAND}2026-01-28,SC,,0,900\n")
    home.cli("job", "allocate")
    assert status(home, "2026-02-09T12:00")["unallocated_days"] == []  # it has only a forecast
    home.load("ldz-demand", DEMAND + "".join(f"2026-01-{d},SC,900,0,900\n" for d in (28, 29, 31)))
    home.cli("job", "allocate")
    found = status(home, "2026-02-01T12:00")
    assert (found["unallocated_days"], found["attention"]) == (
        [{"ldz": "SC", "days": 1, "first": "2026-01-30", "last": "2026-01-30"}],
        [],
    )
    assert metrics()["gateway_days_unallocated", "SC"] == 1
    (line,) = status(home, "2026-02-03T12:00")["attention"]
    assert line.startswith("SC is not allocated for 3 days between 2026-01-30 and 2026-02-02")
    home.configure("[jobs.allocate]\nenabled = false")
    assert status(home, "2026-02-03T12:00")["attention"] == []
