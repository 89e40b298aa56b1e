import signal
from collections import Counter
from contextlib import ExitStack, closing

import psycopg

from gateway.console.app import create_app
from gateway.home import Home
from gateway.models.clock import Clock
from tests.support import files as f
from tests.support.files import MPRN, name, nth_mprn, point, table, u01, umr
from tests.support.home import make_home
from tests.support.postgres import PASSWORD
from tests.support.responses import verdicts
from tests.support.service import serving, set_timers, upload

SHIPPERS, EACH, FILES = ("ABC", "DEF"), 400, 6


def register(home):
    points = (
        point(nth_mprn(n), shipper=SHIPPERS[n // EACH], read_frequency="monthly")
        for n in range(2 * EACH)
    )
    home.load("supply-points", table(*points))


def traffic():
    """Each file replaces the last one's reads, so its verdicts depend on the order."""
    for generation in range(1, FILES + 1):
        for at, sender in enumerate(SHIPPERS):
            reason = "R" if generation > 1 else "N"
            reads = (
                u01(
                    "2026-01-31",
                    f"{1260 + generation * (n % 3 > 0) + 9000 * (n % 50 == 0):05}",
                    mprn=nth_mprn(n),
                    reason=reason,
                )
                for n in range(at * EACH, (at + 1) * EACH)
            )
            yield (
                sender,
                name("UMR", generation, sender),
                umr(*reads, generation=generation, sender=sender),
            )


def blocking(home, mprn):
    """A connection that holds a point's lock, so that a worker stops in the middle of a file."""
    connection = psycopg.connect(home.url)
    connection.execute("SELECT 1 FROM sites WHERE mprn = %s FOR UPDATE", [mprn])
    return closing(connection)


def blocked(home):
    return home.query(
        "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event IN ('transactionid', 'tuple')"
    )[0][0]


def settled(worker, home):
    """The jobs that are due at the start have run."""
    worker.until(lambda: len(home.query("SELECT 1 FROM job_runs")) >= 6, every=0.1)


def test_three_workers_outlast_a_kill_and_a_restart(home, postgres, tmp_path):
    alone = make_home(tmp_path / "alone")
    for each in (alone, home):
        register(each)
    for file in traffic():
        alone.drop(*file)
    alone.run()

    set_timers(home, rescan=0.2)
    files = list(traffic())
    with ExitStack() as stack:
        workers = [stack.enter_context(serving(home)) for _ in range(3)]
        for worker in workers:
            worker.until_logged("service.started")
        settled(workers[0], home)
        with blocking(home, nth_mprn(5)):
            for file in files[:6]:
                upload(home, *file)
            # DEF's files go on while ABC's first is stuck.
            workers[0].until(lambda: blocked(home) and len(home.outbox("DEF")) == 3, every=0.1)
            (victim,) = (
                w for w in workers if any(e["partner"] == "ABC" for e in w.events("file.claimed"))
            )
            victim.stop(signal.SIGKILL)
            workers.remove(victim)
        workers[0].until(lambda: len(home.outbox("ABC")) == 3, every=0.1)

        with blocking(home, nth_mprn(EACH + 5)):
            for file in files[6:]:
                upload(home, *file)
            workers[0].until(lambda: blocked(home), every=0.1)
            postgres.stop()
            try:
                for worker in workers:
                    worker.until_logged("service.stalled")
                assert len(home.outbox("DEF")) == 3
            finally:
                postgres.start()
        workers[0].until(
            lambda: all(len(home.outbox(code)) == FILES for code in SHIPPERS), every=0.1
        )
        assert [worker.stop() for worker in workers] == [0, 0]
        assert not any(PASSWORD in worker.log.read_text() for worker in (victim, *workers))

    for code in SHIPPERS:
        assert home.outbox(code) == alone.outbox(code)
    assert home.query("SELECT state, count(*) FROM files WHERE direction = 'in' GROUP BY 1") == [
        ("accepted", 2 * FILES)
    ]
    reads = "SELECT mprn, day, reading, energy FROM reads ORDER BY 1, 2"
    assert home.query(reads) == alone.query(reads)
    assert set(Counter(home.query("SELECT name, day FROM job_runs")).values()) == {1}


def test_two_partners_files_on_one_point_do_not_interleave(home):
    home.configure('[partners.GHI]\nrole = "shipper"\norganisation_id = 103')
    home.load("supply-points", table(point(shipper="GHI")))
    set_timers(home, rescan=0.2)
    with serving(home) as first, serving(home) as second:
        second.until_logged("service.started")
        settled(first, home)
        with blocking(home, MPRN):
            for code in SHIPPERS:
                upload(
                    home,
                    code,
                    name("CNF", sender=code),
                    f.uklink("CNF", f.s42(MPRN, "2026-02-10"), sender=code),
                )
            first.until(lambda: blocked(home) == 2, every=0.1)
        first.until(lambda: all(map(home.outbox, SHIPPERS)), every=0.1)
    answers = [verdicts(home.outbox(code)["CDS01.PN000001.CFR"]) for code in SHIPPERS]
    assert answers.count(["accepted"]) == 1


def test_a_database_that_is_down_leaves_files_waiting(home, postgres):
    set_timers(home, rescan=0.2)
    postgres.stop()
    with ExitStack() as stack:
        try:
            waiting = home.drop("ABC", name("UMR"), umr())
            failed = home.cli("run", "--once", status=1).err
            worker = stack.enter_context(serving(home))
            stalled = worker.until_logged("service.stalled")
            opened = stack.enter_context(Home.open(home.path, Clock(), tolerate_outage=True))
            client = create_app(opened, "127.0.0.1").test_client()
            pages = [client.get(path) for path in ("/healthz", "/", "/metrics")]
            assert [page.status_code for page in pages] == [503, 503, 200]
            said = [failed, stalled["problems"][0], pages[1].text]
            assert all("PostgreSQL database" in text and PASSWORD not in text for text in said)
            assert waiting.exists()
        finally:
            postgres.start()
        worker.until_logged("file.accepted")
        assert client.get("/healthz").status_code == 200
