import re
import threading
from datetime import date

import pytest

from gateway.console.job_runner import JobRunner
from gateway.errors import UsageError
from tests.console.forms import token
from tests.support.files import name, nth_mprn, point, table, u01, umr


def words(page):
    return " ".join(re.sub("<[^>]+>", " ", page.text).split())


def test_the_overview_counts_the_last_days_and_puts_the_most_urgent_first(home, visit):
    home.load("supply-points", table(point()))
    home.send(
        name("UMR"), umr(u01("2026-01-31", "01250"), u01("2026-01-31", "1", mprn=nth_mprn(9)))
    )
    home.drop("ABC", name("UMR", 2), "not a flat file")
    home.run()
    home.execute(
        "INSERT INTO job_runs (name, day, state, summary, ran_at) "
        "VALUES ('aq', 739000, 'failed', 'no weather', '2026-02-01 10:00:00')"
    )
    client = visit()
    page = client.get("/")
    assert (
        "Files accepted 1 Files refused or failed 1 Records accepted 1 Records rejected 1"
        in words(page)
    )
    assert re.findall(r'badge (job|refused)"', page.text)[:2] == ["job", "refused"]
    assert 'http-equiv="refresh"' in page.text
    client.post("/jobs/aq/dismiss", data={"token": token(client)})
    assert "no weather" not in client.get("/").text


def test_a_reprocessed_file_counts_once_by_its_latest_outcome(home, visit):
    def counts():
        found = re.search(
            r"Files accepted (.) Files refused or failed (.)", words(visit().get("/"))
        )
        return tuple(map(int, found.groups()))

    home.drop("ABC", name("UMR"), "not a flat file")
    home.run(now="2026-01-31T09:00")
    home.cli("reprocess", name("UMR"))
    assert counts() == (0, 1)

    # The partner's second try is another arrival. It is refused, as no point is registered yet.
    mprns = list(map(nth_mprn, range(100)))
    home.send(name("UMR"), umr(*(u01("2026-01-31", "01250", mprn=mprn) for mprn in mprns)))
    assert counts() == (0, 2)

    home.load("supply-points", table(*map(point, mprns)))
    home.cli("reprocess", name("UMR"), now="2026-02-03T09:00")
    assert counts() == (1, 1)


def test_jobs_show_their_schedule_and_next_run(home, visit):
    home.configure('[jobs.aq]\nat = "04:15"\n[jobs.nominate]\nenabled = false')
    text = words(visit().get("/jobs"))
    assert "Day 11 of the month, 04:15 2026-02-11 04:15 Never" in text
    assert "Each Saturday, 07:00 2026-02-07 07:00" in text
    assert "Daily, 13:00 Switched off" in text


@pytest.mark.parametrize(
    ("job", "day", "status"),
    [("aq", "2026-02-02", 400), ("aq", "0001-01-01", 400), ("aq", "x", 400), ("--help", "", 404)],
)
def test_a_bad_request_runs_nothing(home, visit, job, day, status):
    client = visit()
    answer = client.post(f"/jobs/{job}/run", data={"token": token(client), "date": day})
    assert (answer.status_code, home.query("SELECT * FROM actions")) == (status, [])


@pytest.mark.slow
def test_run_now_runs_the_job_and_records_who_asked(home, visit, monkeypatch):
    monkeypatch.setattr("gateway.console.pages.jobs.WAIT_SECONDS", 120)
    client = visit()
    form = {"token": token(client), "date": "2026-01-30"}
    page = client.post("/jobs/must-reads/run", data=form, follow_redirects=True)
    assert "must-reads done: requested 0." in page.text
    assert home.query("SELECT name, day FROM job_runs") == [
        ("must-reads", date(2026, 1, 30).toordinal())
    ]
    assert home.query("SELECT action, subject, outcome FROM actions") == [
        ("run", "must-reads as of 2026-01-30", "done: requested 0.")
    ]


@pytest.mark.slow
def test_only_one_job_runs_at_a_time(visit):
    runner, day = JobRunner(visit().application.config["HOME"]), date(2026, 2, 1)
    may_end = threading.Event()
    thread = runner.start("retention", day, lambda *_: may_end.wait())
    with pytest.raises(UsageError, match="retention is still running"):
        runner.start("aq", day, print)
    may_end.set()
    thread.join()
    assert runner.running is None
