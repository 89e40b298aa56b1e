"""A job's failed day, a held-up file or an unpublished answer stops nothing else for long."""

from contextlib import contextmanager
from datetime import datetime
from importlib import import_module

import pytest

from gateway.home import Home, publishing
from gateway.jobs import retention
from gateway.jobs.calendar import JOBS
from gateway.models.clock import UK, Clock, as_date
from gateway.models.progress import quietly
from gateway.service import jobs, scheduler
from gateway.store.database import Database, StoreError
from tests.support.files import name, umr

FIRST, THIRD = "2026-02-01T14:00", "2026-02-03T14:00"


@pytest.fixture(autouse=True)
def _no_nagging(home):
    config = (home.path / "gateway.toml").read_text()
    home.write("gateway.toml", config.replace("[gateway]", "[gateway]\nexpect_service = false"))


@contextmanager
def opened_at(home, now):
    with Home.open(home.path, Clock(datetime.fromisoformat(now).replace(tzinfo=UK))) as opened:
        yield opened


def run_due(calendar):
    while calendar.run_next(quietly):
        pass


def catch_up(home, now):
    with opened_at(home, now) as opened:
        run_due(scheduler.Scheduler(opened))


def runs(home, job="retention"):
    found = home.query(f"SELECT day, state FROM job_runs WHERE name = '{job}' ORDER BY id")
    return [(as_date(day).day, state) for day, state in found]


def attention(home):
    found = home.json("status", now=THIRD, status=None)["attention"]
    return [line for line in found if line.startswith("job ")]


def fail_on_the_first(job):
    if as_date(job.day).day == 1:
        job.connection.exec_driver_sql("SELECT abs(-9223372036854775807 - 1)")


@pytest.mark.parametrize("remedy", ["job", "dismiss"])
def test_a_day_is_given_up_and_shown_until_it_is_dealt_with(home, monkeypatch, remedy):
    monkeypatch.setattr(jobs, "RETRY_SECONDS", (0, 0))
    with monkeypatch.context() as patched:
        patched.setattr(retention, "run", fail_on_the_first)
        catch_up(home, FIRST)
        catch_up(home, THIRD)
    assert runs(home) == [(1, "failed"), (1, "failed"), (1, "abandoned"), (2, "done"), (3, "done")]
    (line,) = attention(home)
    assert "job retention failed for 2026-02-01" in line
    home.cli(remedy, "retention", "--date", "2026-02-01", now=THIRD)
    assert attention(home) == []


@pytest.mark.parametrize(("failing", "entry"), [("estimate-reads", "run"), ("nominate", "plan")])
def test_other_jobs_go_on(home, monkeypatch, failing, entry):
    monkeypatch.setattr(import_module(JOBS[failing].module), entry, fail_on_the_first)
    catch_up(home, FIRST)
    assert runs(home, failing)[0] == (1, "failed")
    assert runs(home, "allocate") == [(1, "done")]


def test_a_day_that_is_being_retried_can_be_skipped(home, monkeypatch):
    monkeypatch.setattr(jobs, "RETRY_SECONDS", (600, 600))
    monkeypatch.setattr(retention, "run", fail_on_the_first)
    catch_up(home, FIRST)
    with opened_at(home, THIRD) as opened:
        run_due(calendar := scheduler.Scheduler(opened))
        assert runs(home) == [(1, "failed")] * 2
        home.cli("dismiss", "retention", "--date", "2026-02-01", now=THIRD)
        run_due(calendar)
    assert runs(home)[2:] == [(1, "skipped"), (2, "done"), (3, "done")]
    assert attention(home) == []


def test_a_failure_by_hand_is_dismissed_once(home, monkeypatch):
    monkeypatch.setattr(retention, "run", lambda job: 1 / 0)
    home.cli("job", "retention", status=1)
    home.cli("status", status=1)
    assert home.json("dismiss", "retention") == {"dismissed": "retention"}
    home.cli("status")
    assert "no failure" in home.cli("dismiss", "retention", status=1).err
    assert "not due" in home.cli("dismiss", "aq", "--date", "2030-01-12", status=1).err
    home.cli("dismiss", name("UMR"), "--date", "2030-01-12", status=2)


def test_notes_are_shown_but_are_no_failure(home, monkeypatch):
    monkeypatch.setattr(retention, "run", lambda job: job.notes.append("mind the 3rd"))
    assert home.json("job", "retention", status=1)["state"] == "done"
    assert "mind the 3rd" in home.cli("status").out


def test_an_outage_counts_against_no_day(home, monkeypatch):
    def unreachable(*_, **__):
        raise StoreError("connection refused")

    catch_up(home, FIRST)
    with opened_at(home, THIRD) as opened:
        calendar = scheduler.Scheduler(opened)
        with monkeypatch.context() as patched:
            patched.setattr(Database, "writing", unreachable)
            for _ in range(10):
                with pytest.raises(StoreError):
                    calendar.run_next(quietly)
        run_due(calendar)
    assert runs(home) == [(1, "done"), (2, "done"), (3, "done")]


def test_a_held_up_file_briefly_delays_only_the_jobs_that_it_could_affect(home, monkeypatch):
    with opened_at(home, FIRST) as opened:
        opened.spool.claim("ABC", home.drop("ABC", name("UMR"), umr()), opened.clock.now())
        run_due(calendar := scheduler.Scheduler(opened))
        assert (runs(home), runs(home, "estimate-reads")) == ([(1, "done")], [])
        later = scheduler.monotonic() + 31
        monkeypatch.setattr(scheduler, "monotonic", lambda: later)
        run_due(calendar)
    assert runs(home, "estimate-reads") == [(1, "done")]


def test_an_answer_that_cannot_be_published_is_given_up_until_it_is_resent(home, monkeypatch):
    answer = "CDS01.PN000001.URS"
    blocker = home.write(f"spool/partners/ABC/outbox/{answer}", "left by the partner")
    for sender in ("ABC", "DEF"):
        home.drop(sender, name("UMR", 1, sender), umr(sender=sender))
    home.cli("run", "--once", status=1)
    assert list(home.outbox("DEF")) == [answer]
    hours = iter(range(10**12, 10**13, 3600))
    monkeypatch.setattr(publishing, "monotonic", lambda: next(hours))
    with opened_at(home, FIRST) as opened:
        for _ in range(20):
            assert len(publishing.publish(opened)) == 1
    (delivery,) = home.json("status", status=1)["deliveries"]
    assert delivery["attempts"] == 12
    assert "gateway resend" in delivery["last_error"]
    blocker.unlink()
    home.cli("resend", answer, "--partner", "ABC")
    assert home.outbox()[answer].startswith('"A00"')
    home.cli("status")
