"""Two workers on hosts of their own share a job, and one is cut off while it holds a range."""

import signal
import sys
from contextlib import ExitStack, closing

import psycopg
import pytest

from benchmarks.outcome import collect, differences, facts
from benchmarks.service import started
from gateway.jobs.calendar import JOBS
from gateway.store.database import Database
from tests.postgres.network import private_network
from tests.support import files as f
from tests.support.postgres import PASSWORD, running
from tests.support.service import arguments, new_log, set_timers, upload

JOB, NOW = "gas-invoice", "2026-02-07T16:00:00"
POINTS_TO_A_RANGE = 30  # which makes eight ranges
TIMEOUTS = "keepalives_idle=1&keepalives_interval=1&keepalives_count=2&connect_timeout=2"
GATEWAY = f"""
import sys
from gateway.cli.app import run
from gateway.store import register
register.SPAN_SIZE = {POINTS_TO_A_RANGE}
sys.exit(run(sys.argv[1:]))
"""
# With three ranges done, the next waits in its transaction for as long as the test holds lock 1.
PAUSE = """
    CREATE FUNCTION pause() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        IF (SELECT count(*) FROM job_findings) = 3 THEN PERFORM pg_advisory_xact_lock(1); END IF;
        RETURN NEW;
    END $$;
    CREATE TRIGGER pause BEFORE INSERT ON job_findings FOR EACH ROW EXECUTE FUNCTION pause();
    SELECT pg_advisory_lock(1)"""


@pytest.fixture(scope="module")
def network():
    with private_network(clients=2) as network:
        yield network


@pytest.fixture(scope="module")
def server(network):
    with running(host=network.server) as server:
        yield server


@pytest.fixture(scope="module")
def new_home(billable, server, tmp_path_factory):
    def new_home():
        home = billable(tmp_path_factory.mktemp("cut-off") / "home", server.new_database())
        home.configure("\n".join(f"[jobs.{name}]\nenabled = false" for name in JOBS if name != JOB))
        set_timers(home, rescan=0.2)
        collect(home.path)
        return home

    return new_home


@pytest.fixture(scope="module")
def undisturbed(new_home):
    home = new_home()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("gateway.store.register.SPAN_SIZE", POINTS_TO_A_RANGE)
        home.cli("job", JOB, now=NOW)
    return collect(home.path), facts(home.path, home.url)


def use_the_network(home, network, server):
    """The workers go by TCP. The test's own queries still go by the Unix socket."""
    name = home.query("SELECT current_database()")[0][0]
    url = f"postgresql://gateway:{PASSWORD}@{network.server.address}:{server.port}/{name}"
    config = home.path / "gateway.toml"
    config.write_text(config.read_text().replace(home.url, f"{url}?{TIMEOUTS}"))


def serving_on(host, home):
    command = host.command(sys.executable, "-c", GATEWAY, *arguments(home, "run", now=NOW))
    return started(command, new_log(home.path.parent))


def connections(home, host, condition="true"):
    return home.query(
        "SELECT pid FROM pg_stat_activity WHERE datname = current_database() "
        f"AND client_addr = '{host.address}' AND {condition}"
    )


def waits_with_a_range(home, host):
    claimed = (
        "pid IN (SELECT pid FROM pg_locks WHERE relation = 'job_ranges'::regclass "
        "AND mode = 'RowShareLock') AND backend_xid IS NOT NULL"
    )
    return connections(home, host, claimed) and connections(home, host, "wait_event_type = 'Lock'")


@pytest.mark.parametrize(
    ("role", "is_frozen"),
    # A frozen one learns nothing until its link is back, and then carries on from mid-range.
    [("leader", False), ("helper", False), ("leader", True)],
)
def test_the_other_worker_finishes_the_job(role, is_frozen, network, server, new_home, undisturbed):
    home, (files, held) = new_home(), undisturbed
    use_the_network(home, network, server)
    hosts = dict(zip(("leader", "helper"), network.clients, strict=True))
    with ExitStack() as stack:
        pausing = stack.enter_context(psycopg.connect(home.url, autocommit=True))
        pausing.execute(PAUSE)
        workers = {}
        for name, host in hosts.items():
            workers[name] = worker = stack.enter_context(serving_on(host, home))
            worker.until(lambda host=host: waits_with_a_range(home, host), every=0.1)
        victim, (survivor,) = workers.pop(role), workers.values()

        network.set_link(hosts[role], "down")
        try:
            if is_frozen:
                victim.send(signal.SIGSTOP)
            assert collect(home.path) == {}
            # The server now answers the victim, and the answer is never acknowledged.
            pausing.close()
            survivor.until_logged("job.done", job=JOB)
            survivor.until(lambda: not connections(home, hosts[role]), every=0.1)
            survivor.until(lambda: len(list(home.path.glob("spool/*/*/outbox/*"))) == len(files))
            assert survivor.stop() == 0
            assert collect(home.path) == files
            if not is_frozen:
                victim.until_logged("service.stalled")
        finally:
            network.set_link(hosts[role], "up")
        victim.send(signal.SIGCONT)

        # Nothing of the job changes, up to the time at which the victim is seen to be at work.
        victim.until(lambda: connections(home, hosts[role]), every=0.1)
        victim.until(lambda: victim.events("job.failed") or victim.events("service.stalled"))
        assert differences(facts(home.path, home.url), held) == []
        upload(home, "ABC", f.name("UMR", 2), f.umr(f.u01("2026-02-05", "00001"), generation=2))
        victim.until(home.outbox, every=0.1)
        assert victim.stop() == 0
    assert list(home.outbox()) == ["CDS01.PN000002.URS"]
    assert home.query(f"SELECT state FROM job_runs WHERE name = '{JOB}'") == [("done",)]
    assert home.query("SELECT name FROM open_jobs") == []


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        ("", [30, 10, 3, 60_000]),
        (TIMEOUTS, [1, 1, 2, 3000]),
        ("tcp_user_timeout=9000", [30, 10, 3, 9000]),
        ("options=-c%20tcp_keepalives_idle%3D7", [7, 10, 3, 60_000]),
    ],
)
def test_the_server_takes_the_urls_timeouts(postgres, parameters, expected):
    names = "keepalives_idle", "keepalives_interval", "keepalives_count", "user_timeout"
    url = f"{postgres.url('postgres')}?{parameters}"
    with closing(Database(url)) as database, database.reading() as connection:
        assert [
            int(connection.exec_driver_sql(f"SHOW tcp_{n}").scalar()) for n in names
        ] == expected
