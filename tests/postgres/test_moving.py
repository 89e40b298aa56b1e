import sqlite3
from contextlib import closing

import pytest

from benchmarks.bench import Bench
from benchmarks.umr import run as benchmark
from tests.support.files import name, point, table, u01, umr
from tests.support.home import CONFIG, Home, make_home
from tests.support.postgres import PASSWORD

NOW = "2026-12-21T12:00"


def test_a_sqlite_home_moves_whole_and_carries_on(tmp_path, postgres):
    home, url = Home(tmp_path / "demo"), postgres.new_database()
    home.cli("demo", home.path, now=NOW)
    before = home.json("enquire", 6100000101), home.json("status", status=1, now=NOW)
    moved = home.json("migrate-store", url)
    assert {t["table"]: t["rows"] for t in moved["tables"]} == {
        k: len(v) for k, v in home.dump().items() if k != "turns"
    }
    assert "not empty" in home.cli("migrate-store", url, status=1).err

    config = home.path / "gateway.toml"
    config.write_text(config.read_text().replace("[gateway]", f'[gateway]\ndatabase = "{url}"'))
    (home.path / "gateway.db").unlink()
    assert (home.json("enquire", 6100000101), home.json("status", status=1, now=NOW)) == before
    sent = home.json("build", "UMR", home.path / "reads.csv", "--send", now=NOW)["path"]
    assert home.json("check", sent, now=NOW, status=1)["accepted"] == 2
    assert home.json("run", "--once", now=NOW)["files"][0]["responses"] == ["CDS01.PN000002.URS"]


def test_queued_events_move_with_the_store(postgres, tmp_path, monkeypatch):
    monkeypatch.delenv("EVENTS_SECRET", raising=False)  # so that the event stays queued
    home, url = make_home(tmp_path / "old"), postgres.new_database()
    home.configure('[events]\nurl = "http://127.0.0.1/"\nsecret_env = "EVENTS_SECRET"')
    home.drop("ABC", "rubbish.UMR", "rubbish")
    home.cli("run", "--once", status=1)
    home.cli("migrate-store", url)
    query = "select key, body, state, attempts from events"
    (queued,) = home.query(query)
    assert Home(home.path, url).query(query) == [queued]


def test_a_backup_is_a_sqlite_home_without_the_password(home, tmp_path):
    home.load("supply-points", table(point()))
    home.send(name("UMR"), umr(u01("2026-01-31", "01267")))
    home.cli("backup", tmp_path / "backup")
    copy = Home(tmp_path / "backup")
    assert copy.enquire(point()["mprn"]) == home.enquire(point()["mprn"])
    assert PASSWORD not in (copy.path / "gateway.toml").read_text()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("", "", "is empty: run `gateway init`"),
        ("gateway:", "gateway:wrong-", "password authentication failed"),
        ("gateway:", "gateway:a@", "%40"),
        ("postgresql:", "mysql:", "must be sqlite"),
        ("/home_", "/home?keepalives_idle=soon", "keepalives_idle in the database's URL"),
        ("1:", "1:port", "must be sqlite"),
    ],
)
def test_a_wrong_url_is_explained_and_its_password_is_not_shown(
    tmp_path, postgres, old, new, words
):
    home, url = Home(tmp_path), postgres.new_database().replace(old, new, 1)
    home.write("gateway.toml", CONFIG.replace("\n", f'\ndatabase = "{url}"\n', 1))
    said = home.cli("status", status=None).err
    assert (words in said, PASSWORD in said) == (True, False)


def test_the_benchmark_runs_on_postgresql(tmp_path, postgres):
    steps = [result.step for result in benchmark(Bench(tmp_path), 100, postgres.new_database())]
    assert steps == ["migrate-store", "run --once, a UMR"]
    with closing(sqlite3.connect(tmp_path / "umr-100/run/gateway.db")) as left:
        assert left.execute("SELECT count(*) FROM reads").fetchone() == (100,)
