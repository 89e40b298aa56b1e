"""A job that works by ranges gives what it would have given alone, whatever happens meanwhile."""

import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import datetime
from itertools import count

import pytest

from gateway.gas_charges import invoice_job
from gateway.home import Home
from gateway.home.publishing import publish
from gateway.models.clock import UK, Clock
from gateway.models.progress import quietly
from gateway.service import jobs
from gateway.service.job_thread import JobThread
from gateway.service.ranges import leading, working
from gateway.service.ranges.leading import RangedJob
from gateway.service.scheduler import Scheduler
from gateway.store import register
from tests.support import files as f
from tests.support.calculator import as_csv, load_calculator, unit_rates
from tests.support.files import each_day, nth_mprn, table
from tests.support.home import make_home

pytestmark = pytest.mark.slow

JOB, MAY, JUNE = "gas-invoice", "2026-05-07T15:00", "2026-06-07T15:00"
MPRNS = sorted(nth_mprn(n) for n in range(1, 7))
PRIME, NEW, SUB = MPRNS[0], MPRNS[1], MPRNS[-1]
DAILY = {"class": 2, "aq": 20_000_000, "soq": 100_000, "dials": 8, "reading": "0"}


class Killed(BaseException):
    pass


def point(mprn, **more):
    usual = {"read_date": "2026-03-31", "conversion_factor": 1, "exit_zone": "SC1", "soq": 300}
    return f.point(mprn, **usual | more)


def ready_to_invoice(home):
    """Five points, which make three ranges. The first is the prime of the last."""
    config = (home.path / "gateway.toml").read_text()
    home.write("gateway.toml", config.replace("[gateway]", "[gateway]\nexpect_service = false"))
    home.configure("[parameters]\ndefault_cv = 36\nclose_out_days = 31")
    load_calculator(home)
    days = "2026-03-31", "2026-05-31"
    home.load("demand-factors", table(*each_day(*days, euc="SC:E2501BND", alp=1, daf=0)))
    home.load("weather", table(*each_day(*days, ldz="SC", wcf=0)))
    home.load("ldz-demand", table(*each_day(*days, ldz="SC", demand_kwh=10**6, shrinkage_kwh=0)))
    points = point(PRIME, **DAILY), *map(point, MPRNS[2:])
    home.load("supply-points", table(*points), now="2026-04-01T12:00")
    link = {"prime_mprn": PRIME, "sub_mprn": SUB, "start_date": "2026-04-01"}
    home.load("prime-subs", table(link))
    home.cli("job", "allocate", "--date", "2026-05-01", now=MAY)
    return home


@pytest.fixture(autouse=True)
def _tiny_ranges(monkeypatch):
    monkeypatch.setattr(register, "SPAN_SIZE", 2)


@pytest.fixture
def home(home):
    return ready_to_invoice(home)


@pytest.fixture
def alone(tmp_path):
    """The same home, in which nothing disturbs the job."""
    return ready_to_invoice(make_home(tmp_path / "alone"))


@contextmanager
def opened(home):
    with Home.open(home.path, Clock(datetime.fromisoformat(MAY).replace(tzinfo=UK))) as found:
        yield found


def run(home, between=lambda: None):
    """Runs the job, and calls `between` between its transactions."""
    with opened(home) as gateway:
        result = jobs.run_job(gateway, JOB, gateway.clock.today(), give_way=between)
        publish(gateway)
    return result


def ranges_done(home):
    return home.query("SELECT count(*) FROM job_findings WHERE edition IS NOT NULL")[0][0]


def stage(home):
    return next((row[0] for row in home.query("SELECT stage FROM open_jobs")), None)


def once(when, action):
    def between():
        if not between.has_acted and when():
            between.has_acted = True
            action()

    between.has_acted = False
    return between


def die():
    raise Killed


def killed_after(home, ranges):
    with pytest.raises(Killed):
        run(home, once(lambda: ranges_done(home) == ranges, die))


def invoiced(home):
    """All that invoicing has sent and stored."""
    paths = home.path.glob("spool/partners/*/outbox/*")
    sent = {p.name: p.read_bytes() for p in paths if p.suffix in (".ASP", ".AML", ".xlsx")}
    archived = {p.name: p.read_bytes() for p in home.path.glob("spool/archive/*/*/*/ABC/*")}
    assert sent.items() <= archived.items()
    tables = "billed", "invoice_totals", "open_jobs", "job_findings", "job_changes"
    return sent, {name: sorted(home.query(f"SELECT * FROM {name}")) for name in tables}


def assert_same(home, alone, now=MAY):
    assert alone.json("job", JOB, now=now, status=None)["sent"]
    assert invoiced(home) == invoiced(alone)


def send_read(home, mprn):
    read = f.u01("2026-04-30", "01400", mprn=mprn)
    home.drop("ABC", f.name("UMR"), f.uklink("UMR", read, created="2026-05-07"))
    home.run(now=MAY)
    assert len(home.reads(mprn, now=MAY)) == 2


CHANGES = {
    "a read": lambda home: send_read(home, MPRNS[2]),
    "a read of a sub whose prime is done": lambda home: send_read(home, SUB),
    "a new point": lambda home: home.load("supply-points", table(point(NEW)), now=MAY),
    "a tariff": lambda home: home.load(
        "gas-tariffs", as_csv(unit_rates("21 April 2026 to 31 March 2027", capacity=0.4)), now=MAY
    ),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_in_mid_job_is_on_the_invoice(home, alone, change):
    between = once(lambda: ranges_done(home) == 1, lambda: CHANGES[change](home))
    assert run(home, between).run.state == "done"
    assert between.has_acted
    CHANGES[change](alone)
    assert_same(home, alone)


def test_a_change_after_the_result_is_fixed_is_on_the_next_invoice(home, alone):
    run(home, once(lambda: stage(home) == "fixed", lambda: send_read(home, MPRNS[2])))
    assert_same(home, alone)
    send_read(alone, MPRNS[2])
    assert home.query("SELECT mprn, day FROM stale") == alone.query("SELECT mprn, day FROM stale")
    home.cli("job", JOB, now=JUNE, status=None)
    assert_same(home, alone, JUNE)
    assert b"RECONCILIATION" in invoiced(home)[0]["CDS01.PN000002.AML"]
    assert home.query("SELECT * FROM stale") == []


def test_a_stream_of_changes_does_not_keep_the_job_from_ending(home, alone, monkeypatch):
    monkeypatch.setattr(working, "CHANGES_AT_ONCE", 1)
    monkeypatch.setattr(working, "_FEWEST_POINTS", 1)
    monkeypatch.setattr(working, "_SHARE_FOR_STARTING_AGAIN", 100)
    monkeypatch.setattr(working, "MOST_REPEATS", 0.2)
    loads = count(1)

    def send():
        for _ in range(2 if stage(home) == "working" and ranges_done(home) == 3 else 0):
            new = table(point(nth_mprn(100 + next(loads))))
            home.load("supply-points", new, now=MAY)
            alone.load("supply-points", new, now=MAY)

    assert run(home, send).run.state == "done"
    assert next(loads) == 7  # two before each transaction, the third of which did the rest
    assert_same(home, alone)


def test_a_job_killed_at_every_step_resumes_and_shows_nothing_until_it_is_whole(
    home, alone, monkeypatch
):
    saved, save = [], invoice_job._save

    def save_or_die(job, portion, found):
        findings = save(job, portion, found)
        saved.append(portion.span)
        if saved.count(portion.span) == 1:  # within the range's transaction
            die()
        return findings

    monkeypatch.setattr(invoice_job, "_save", save_or_die)
    for attempt in count(1):
        steps = count()
        try:
            run(home, once(lambda: next(steps) == attempt, die))  # noqa: B023
            break
        except Killed:
            if stage(home) in ("working", "fixed"):
                assert not invoiced(home)[0]
                assert home.json("charges", "invoices")["invoices"] == []
                assert home.json("charges", "invoices", "--mprn", PRIME)["lines"] == []
    assert len(saved) == 2 * 3
    monkeypatch.setattr(invoice_job, "_save", save)
    assert_same(home, alone)


def test_status_shows_a_run_and_asks_for_attention_once_it_has_stopped(home):
    seen = []

    def look_and_die():
        seen.append((home.json("status", now=MAY), home.cli("status", now=MAY).out))
        die()

    with pytest.raises(Killed):
        run(home, once(lambda: ranges_done(home) == 2, look_and_die))
    ((found, text),) = seen
    (job,) = found["unfinished_jobs"]
    assert (job["running"], job["ranges_done"], job["ranges"]) == (True, 2, 3)
    assert "is running: 2 of 3 ranges done" in text
    (line,) = home.json("status", now=MAY, status=1)["attention"]
    assert "stopped after 2 of 3 ranges" in line


@pytest.mark.parametrize("how", ["dismissed", "dismissed while running", "a fault", "another day"])
def test_a_run_that_is_dropped_leaves_nothing_for_a_later_invoice(home, alone, how):
    def dismiss():
        home.cli("dismiss", JOB, now=MAY)

    if how == "dismissed while running":
        assert "given up" in run(home, once(lambda: ranges_done(home) == 2, dismiss)).run.summary
    elif how == "a fault":
        assert run(home, once(lambda: ranges_done(home) == 2, lambda: 1 / 0)).run.has_failed
    else:
        killed_after(home, 2)
        if how == "dismissed":
            dismiss()
    assert how == "another day" or stage(home) is None
    assert not invoiced(home)[0]
    later = "2026-05-08T15:00" if how == "another day" else JUNE
    home.cli("job", JOB, now=later, status=None)
    assert_same(home, alone, later)


def test_a_job_that_keeps_ending_its_process_is_abandoned(home, monkeypatch):
    monkeypatch.setattr(jobs, "RETRY_SECONDS", ())
    killed_after(home, 1)
    home.execute(f"UPDATE open_jobs SET starts = {leading.MOST_STARTS}")
    with opened(home) as gateway:
        result = jobs.run_job(gateway, JOB, gateway.clock.today(), scheduled=True)
        assert (result.run.state, "has ended 5 times" in result.run.summary) == ("abandoned", True)
        RangedJob(gateway, JOB).attend()
    assert stage(home) is None


def test_the_same_job_started_twice_sends_once(home, alone):
    with ThreadPoolExecutor(2) as threads:
        results = list(threads.map(run, [home, home]))
    assert sorted(len(result.sent) for result in results) == [0, 3]
    assert_same(home, alone)


def test_a_file_whose_number_is_taken_is_written_again(home):
    def has_drafts():
        return len(list(home.path.glob("spool/staging/**/*-*"))) >= 4

    take = "INSERT INTO generations VALUES ('ABC', 'PN', 'ASP', 7)"
    run(home, between := once(has_drafts, lambda: home.execute(take)))
    assert between.has_acted
    assert invoiced(home)[0]["CDS01.PN000008.ASP"].splitlines()[0].endswith(b",8")


@pytest.mark.sqlite
def test_a_half_done_run_goes_on_in_a_migrated_store(home, alone, postgres):
    killed_after(home, 2)
    url = postgres.new_database()
    home.cli("migrate-store", url, now=MAY)
    config = (home.path / "gateway.toml").read_text()
    home.write("gateway.toml", config.replace("[gateway]", f'[gateway]\ndatabase = "{url}"'))
    moved = type(home)(home.path, url)
    assert ranges_done(moved) == 2
    run(moved)
    assert_same(moved, alone)


def test_the_service_is_free_while_its_job_runs_and_stops_it_between_ranges(home, alone):
    has_ended = threading.Event()
    with opened(home) as gateway:
        home.execute(
            "INSERT INTO schedule VALUES "
            + ",".join(f"('{n}', {gateway.clock.today() - (n == JOB)})" for n in jobs.JOBS)
        )
        thread = JobThread(has_ended.set)
        with thread.giving_way():
            assert not (scheduler := Scheduler(gateway, thread)).run_next(quietly)
            assert scheduler.is_running
            thread.stop()
        assert not invoiced(home)[0]
        has_ended.clear()
        thread = JobThread(has_ended.set)
        (scheduler := Scheduler(gateway, thread)).run_next(quietly)
        assert has_ended.wait(60)
        assert scheduler.run_next(quietly)
        thread.stop()
        publish(gateway)
    assert_same(home, alone)


@pytest.mark.sqlite
def test_a_waiting_writer_gets_in_before_the_next_range(home):
    with opened(home) as gateway, closing(sqlite3.connect(home.path / "gateway.db")) as holder:
        has_begun, is_about_to = threading.Event(), threading.Event()

        def write():
            is_about_to.set()
            with gateway.database.writing():
                has_begun.set()

        holder.execute("BEGIN IMMEDIATE")
        (writer := threading.Thread(target=write)).start()
        is_about_to.wait()
        assert not has_begun.wait(0.5)  # by which time it sleeps long between tries
        holder.rollback()
        gateway.database.let_writers_in()
        with gateway.database.writing():
            assert has_begun.is_set()
        writer.join()


@pytest.mark.parametrize("helper_dies", [False, True])
def test_two_workers_share_the_ranges(tmp_path, postgres, alone, monkeypatch, helper_dies):
    home = ready_to_invoice(make_home(tmp_path / "shared", postgres.new_store()))
    saved, save = [], invoice_job._save
    monkeypatch.setattr(invoice_job, "_save", lambda *args: saved.append(1) or save(*args))
    held = "SELECT count(*) FROM (SELECT 1 FROM job_ranges FOR UPDATE SKIP LOCKED) AS free"

    def help_out():
        with opened(home) as other:
            if helper_dies:  # with a range claimed and calculated
                with pytest.raises(Killed):
                    RangedJob(other, JOB, give_way=die).attend()
            else:
                RangedJob(other, JOB).attend()
        assert ranges_done(home) == (0 if helper_dies else 2)  # never the leader's own

    between = once(lambda: stage(home) == "working" and home.query(held) == [(2,)], help_out)
    assert run(home, between).run.state == "done"
    assert between.has_acted
    assert len(saved) == 3
    assert_same(home, alone)


def test_a_later_month_does_not_drop_the_first_invoice(home, alone):
    killed_after(home, 1)
    refused = home.cli("job", JOB, now=JUNE, status=1)
    assert f"`gateway job {JOB} --date 2026-05-07` finishes it" in " ".join(refused.out.split())
    run(home)
    run(alone)
    assert invoiced(home)[0] == invoiced(alone)[0] != {}
