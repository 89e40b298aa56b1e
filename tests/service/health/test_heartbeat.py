import os
import re
import signal
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from gateway.config.settings import load_settings
from gateway.service.health import heartbeat
from gateway.service.health.heartbeat import Beat, Heartbeat, read_workers
from gateway.service.health.status import KINDS
from gateway.store.operations import job_runs, links
from tests.support.service import serving, set_timers

NEW_PARTNER = '[partners.GHI]\nrole = "shipper"\norganisation_id = 103'


def status(home, **options):
    return home.json("status", status=None, **options)


def beat_elsewhere(home, host, *, minutes_ago=0, hung=False, stopped=False):
    """The heartbeat of a worker on another host."""
    when, settings = datetime.now(UTC) - timedelta(minutes=minutes_ago), load_settings(home.path)
    beat = Beat(
        host=host,
        pid=7,
        started_at=when,
        seen_at=when,
        progressed_at=when,
        is_hung=hung,
        stopped_cleanly=stopped,
        settings_digest=settings.digest,
        partners=list(settings.partners),
    )
    home.write(f"spool/workers/{host}-1.json", beat.model_dump_json())


def until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_a_home_that_is_only_run_once_is_not_nagged(home, get):
    home.run()
    home.cli("job", "must-reads")
    found = status(home, now="2026-06-01T12:00")
    assert (found["service"]["state"], found["overdue_jobs"], found["attention"]) == (
        "unseen",
        [],
        [],
    )
    assert [get(path).status_code for path in ("/healthz", "/healthz/service")] == [200, 503]


@pytest.mark.slow
def test_a_real_service_is_reloaded_killed_restarted_and_stopped(home, get, metrics):
    with serving(home) as service:
        service.until_logged("service.started")
        assert get("/healthz/service").json == {"state": "running", "workers_alive": 1}
        home.configure(NEW_PARTNER)
        advice = home.json("init")["reload"]
        assert "the new partner GHI" in advice
        assert f"kill -HUP {service.process.pid}" in advice
        assert status(home)["attention"] == [advice]
        service.send(signal.SIGHUP)
        service.until_logged("service.reloaded")
        assert status(home)["attention"] == []
        service.stop(signal.SIGKILL)
    assert "did not stop cleanly" in home.cli("status", status=1).out
    assert "did not stop cleanly" in get("/").text
    assert [get(path).status_code for path in ("/healthz", "/healthz/service")] == [200, 503]
    assert metrics()["gateway_service_stopped_cleanly",] == 0
    with serving(home) as service:
        service.until_logged("service.started")
        assert [w["state"] for w in status(home)["service"]["workers"]] == ["running"]
        service.stop()
    found = metrics()
    assert (found["gateway_workers_alive",], found["gateway_service_stopped_cleanly",]) == (0, 1)


def test_it_beats_through_a_transaction_and_tells_of_a_loop_that_has_hung(
    home, opened, get, monkeypatch
):
    monkeypatch.setattr(heartbeat, "BEAT_SECONDS", 0.01)
    set_timers(home, rescan=0.1, hung=0.1)
    own = opened()

    def works():
        beating.progressed()
        return read_workers(own.spool)[0].state == "running"

    with Heartbeat(own) as beating:
        with own.database.writing() as connection:
            job_runs.set_done_through(connection, "retention", 800_000)
            first = read_workers(own.spool)[0].last_seen
            until(lambda: works() and read_workers(own.spool)[0].last_seen > first)
        until(lambda: read_workers(own.spool)[0].state == "hung")
        assert get("/healthz/service").status_code == 503
        assert status(home)["attention"][0].startswith("the service has hung")
        until(works)


def test_a_crash_is_not_a_clean_stop(home, opened):
    with pytest.raises(ZeroDivisionError), Heartbeat(opened()):
        raise ZeroDivisionError
    assert status(home)["service"]["state"] == "lost"


def test_workers_of_one_host_have_their_own_names(opened, monkeypatch):
    own, host = opened(), os.uname().nodename
    monkeypatch.setattr(own.database, "is_shared", True)
    with Heartbeat(own), Heartbeat(own):
        assert [(w.name, w.state) for w in read_workers(own.spool)] == [
            (f"{host}-1", "running"),
            (f"{host}-2", "running"),
        ]


@pytest.mark.sqlite
def test_on_sqlite_a_worker_replaces_any_other(home, opened):
    beat_elsewhere(home, "old", minutes_ago=5)
    with Heartbeat(opened()):
        assert status(home)["attention"] == []


def test_a_heartbeat_that_cannot_be_written_or_read_stops_nothing(home, opened):
    obstacle = home.write("spool/workers", "not a folder")
    with Heartbeat(opened()):
        assert status(home)["service"]["state"] == "unseen"
    obstacle.unlink()
    home.write("spool/workers/damaged-1.json", "{")
    beat_elsewhere(home, "a")
    assert [w["name"] for w in status(home)["service"]["workers"]] == ["a-1"]


@pytest.mark.parametrize(
    ("other", "alone", "beside_a_live_one"),
    [
        ({}, None, None),
        ({"stopped": True}, None, None),
        ({"stopped": True, "minutes_ago": 2}, "was stopped cleanly", None),
        ({"minutes_ago": 2}, "did not stop cleanly", "worker b-1 (process 7) was last seen"),
        ({"minutes_ago": 25 * 60}, "did not stop cleanly", None),
        ({"hung": True}, "the service has hung", "worker b-1 (process 7) has hung"),
    ],
)
def test_when_a_worker_needs_attention(home, other, alone, beside_a_live_one):
    def check(words):
        assert [words in line for line in status(home)["attention"]] == [True] * bool(words)

    beat_elsewhere(home, "b", **other)
    check(alone)
    beat_elsewhere(home, "a")
    check(beside_a_live_one)


def test_a_missing_inbox_needs_attention_while_the_service_runs(home):
    (home.path / "spool/partners/DEF/inbox").rmdir()
    assert status(home)["attention"] == []
    beat_elsewhere(home, "a")
    assert status(home)["attention"] == [
        "DEF has no inbox, so can send nothing: run `gateway init`"
    ]


def test_a_mailbox_that_has_left_the_configuration_needs_no_attention(home, opened):
    with opened().database.writing() as connection:
        links.record_failure(connection, "ABC", "refused", datetime.now(UTC))
    assert status(home)["attention"] == []


def test_which_changes_need_a_reload(home):
    beat_elsewhere(home, "a")
    home.configure('# a comment\n[console]\nusername = "ops"')
    assert home.json("init")["reload"] is None
    set_timers(home, stuck=5)
    assert "reload to see the changes to gateway.toml" in home.cli("status", status=1).out
    home.configure(NEW_PARTNER)
    assert "needs a reload to see the new partner GHI" in home.cli("init").out
    beat_elsewhere(home, "a", stopped=True)
    home.configure("[limits]")
    assert home.json("init")["reload"] is None


def test_the_alert_rules_name_only_metrics_and_kinds_that_exist(home, metrics):
    home.cli("job", "must-reads")
    beat_elsewhere(home, "a")
    rules = (Path(__file__).parents[3] / "prometheus/alerts.yml").read_text()
    named = set(re.findall(r"\bgateway_\w+", rules))
    assert "gateway_workers_alive" in named
    assert named <= {name for name, *_ in metrics()}
    kinds = set("|".join(re.findall(r'kind[=!~]+"(.+?)"', rules)).split("|"))
    assert {"worker"} < kinds <= set(KINDS)
