from datetime import UTC, datetime, timedelta

import pytest

from gateway.home import Home
from gateway.jobs import retention
from gateway.models.clock import Clock, as_date
from gateway.models.progress import quietly
from gateway.service.scheduler import Scheduler
from tests.support.files import name, umr


def tick(home, *moments):
    """Restarts the scheduler at each UTC moment, and returns retention's runs so far."""
    for moment in moments:
        with Home.open(home.path, Clock(moment.replace(tzinfo=UTC))) as opened:
            scheduler = Scheduler(opened)
            while scheduler.run_next(quietly):
                pass
    runs = home.query(
        "SELECT day, state, ran_at FROM job_runs WHERE name = 'retention' ORDER BY id"
    )
    return [(str(as_date(day)), state, ran_at[:16]) for day, state, ran_at in runs]


def at(text):
    return datetime.fromisoformat(text)


def test_missed_days_are_each_run_once(home):
    runs = tick(home, at("2026-02-01T12:00"), at("2026-02-04T03:29"), at("2026-02-04T03:29"))
    assert [day for day, _, _ in runs] == ["2026-02-01", "2026-02-02", "2026-02-03"]


@pytest.mark.parametrize(
    ("start", "ran_at"),
    [
        ("2026-03-29T00:00", "2026-03-29 01:00"),  # 01:30 never comes: the clock jumps to 02:00
        ("2026-10-24T23:30", "2026-10-25 00:30"),  # 01:30 comes twice
    ],
)
def test_a_clock_change_neither_loses_nor_doubles_a_run(home, start, ran_at):
    home.configure('[jobs.retention]\nat = "01:30"')
    moments = [at(start) + timedelta(minutes=30 * n) for n in range(7)]
    assert tick(home, *moments) == [(ran_at[:10], "done", ran_at)]


def test_a_job_that_was_switched_off_owes_nothing(home):
    config = (home.path / "gateway.toml").read_text()
    home.configure("[jobs.retention]\nenabled = false")
    assert tick(home, at("2026-02-01T12:00"), at("2026-02-04T12:00")) == []
    home.write("gateway.toml", config)
    assert [day for day, _, _ in tick(home, at("2026-02-04T13:00"))] == ["2026-02-04"]


def test_a_failed_job_is_shown_and_tried_again_for_its_own_day(home, monkeypatch):
    with monkeypatch.context() as patched:
        patched.setattr(retention, "run", lambda job: 1 / 0)
        assert [state for _, state, _ in tick(home, at("2026-02-01T12:00"))] == ["failed"]
    assert "job retention failed" in home.cli("status", status=1).out
    assert [run[:2] for run in tick(home, at("2026-02-02T01:00"))][1:] == [("2026-02-01", "done")]
    home.cli("status")


def test_retention_deletes_nothing_by_default_and_then_only_what_is_old(home):
    def kept():
        spool = home.path / "spool"
        found = (p for folder in ("archive", "rejected") for p in (spool / folder).rglob("*"))
        return sorted(str(p.relative_to(spool)) for p in found if p.is_file())

    home.send(name("UMR", 1), "rubbish", now="2026-01-21T23:00")
    home.send(name("UMR", 2), umr(generation=2), now="2026-01-22T00:00")
    everything = kept()
    home.cli("job", "retention", "--date", "2036-01-01")
    assert kept() == everything
    home.configure("[retention]\narchive_days = 10\nrejected_days = 10")
    counts = home.json("job", "retention")["counts"]
    assert counts == {"archived_files_deleted": 2, "rejected_files_deleted": 1}
    assert kept() == [path for path in everything if "2026/01/22" in path]
    assert set(home.json("job", "retention")["counts"].values()) == {0}


def test_an_unknown_job_is_wrong_usage(home):
    assert "retention" in home.cli("job", "retension", status=2).err
