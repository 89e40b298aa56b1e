import os
import shutil
import sqlite3
import stat
import subprocess
import sys
import threading
import time
from contextlib import closing

import pytest

from gateway.models.clock import Clock
from gateway.operations import backup
from gateway.service import processing
from gateway.store import backup as store
from gateway.transport.sftp.download import Download
from gateway.transport.spool import Spool
from tests.support.files import MPRN, name, nth_mprn, point, table, u01, umr
from tests.support.home import CONFIG, NOW, Home
from tests.support.responses import verdicts

GOOD = umr(u01("2026-01-31", "01250"))
INBOX = "spool/partners/ABC/inbox"


class Crash(BaseException):
    pass


def crash(*_, **__):
    raise Crash


@pytest.fixture
def copy(tmp_path):
    return Home(tmp_path / "copy")


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def answered(home):
    """The names of the files that were answered, once for each answer."""
    pairs = "files answer JOIN files sent ON answer.answers = sent.id"
    return sorted(sent for (sent,) in home.query(f"SELECT sent.name FROM {pairs}"))


def before_each_copy(monkeypatch, act):
    write = backup._Copier._write

    def hooked(self, path, opened):
        act(path)
        write(self, path, opened)

    monkeypatch.setattr(backup._Copier, "_write", hooked)


def writers_wait(home):
    with closing(sqlite3.connect(home.path / "gateway.db", timeout=0)) as connection:
        try:
            connection.execute("BEGIN IMMEDIATE")
        except sqlite3.OperationalError:
            return True
    return False


def test_the_copy_is_a_private_home_that_carries_on(home, copy, tmp_path):
    home.load("supply-points", table(point()))
    home.send(name("UMR"), GOOD)
    home.send(name("UMR", 9), "rubbish")
    home.drop("ABC", name("UMR", 2), umr(u01("2026-01-31", "01250"), generation=2))
    home.write("rulesets/own.toml", 'extends = "nexus-2015"')
    (tmp_path / "key").write_text("secret")
    (home.path / "keys").mkdir()
    (home.path / "keys/abc").symlink_to(tmp_path / "key")

    result = home.json("backup", copy.path)

    held = contents(copy.path)
    assert (result["files"], result["bytes"]) == (len(held), sum(map(len, held.values())))
    assert result["skipped"] == []
    assert held.keys() == contents(home.path).keys()
    assert {path.name for path, data in contents(home.path).items() if held[path] != data} <= {
        "gateway.db"
    }
    modes = {stat.filemode(path.lstat().st_mode) for path in (copy.path, *copy.path.rglob("*"))}
    assert modes == {"drwx------", "-rw-------"}
    home.run()
    copy.run()
    assert copy.outbox() == home.outbox()
    assert copy.reads(MPRN) == home.reads(MPRN)


@pytest.mark.parametrize("text", [GOOD, "rubbish"], ids=["accepted", "refused"])
@pytest.mark.parametrize(
    "step",
    [(processing, "handle"), (Spool, "release"), (Spool, "publish")],
    ids=lambda step: step[1],
)
def test_work_in_hand_is_finished_once(home, copy, monkeypatch, step, text):
    home.load("supply-points", table(point()))
    home.drop("ABC", name("UMR"), text)
    with monkeypatch.context() as patched:
        patched.setattr(*step, crash)
        with pytest.raises(Crash):
            home.run()
    home.cli("backup", copy.path)
    home.run()
    copy.run()
    assert answered(copy) == [name("UMR")]
    assert contents(copy.path / "spool") == contents(home.path / "spool")


@pytest.mark.parametrize("claimed", [1, 2], ids=["already copied", "not yet copied"])
def test_a_file_claimed_during_the_copy_is_in_it_once(home, copy, monkeypatch, claimed):
    def arrive_then_claim(path):
        if path.name == "early":
            home.drop("ABC", name("UMR", 1), "rubbish")
            home.drop("ABC", name("UMR", 2), "rubbish")
        elif path == home.path / INBOX / name("UMR", 1):
            assert writers_wait(home)
            taken = home.path / INBOX / name("UMR", claimed)
            Spool(home.path / "spool").claim("ABC", taken, Clock(None).now())

    home.write("spool/partners/ABC/outbox/early", "")
    before_each_copy(monkeypatch, arrive_then_claim)
    home.cli("backup", copy.path)
    copy.run()
    assert answered(copy) == [name("UMR", 1), name("UMR", 2)]


def test_a_download_handed_over_during_the_copy_is_in_it_once(home, copy, monkeypatch):
    def hand_over(path):
        if path.name == "early":
            download.record(whole=True)
            download.ready.write_text("rubbish")
        elif path == download.ready:
            download.record(taken_sha256="taken")
            download.ready.rename(home.path / INBOX / name("UMR"))

    download = Download(home.path / "spool/staging/pickup/ABC", name("UMR").encode())
    home.write("spool/partners/ABC/outbox/early", "")
    before_each_copy(monkeypatch, hand_over)
    home.cli("backup", copy.path)
    assert contents(copy.path / "spool") == contents(home.path / "spool")


@pytest.mark.parametrize(("patience", "status"), [(60, 0), (0.01, 1)])
def test_a_busy_pickup_is_waited_out_with_writers_free(home, copy, monkeypatch, patience, status):
    def pick_up(path):
        if path.name == ".note" and not pauses:
            download.record(turn=download.note.turn + "again")

    def pause(_):
        pauses.append(writers_wait(home))
        threading.Event().wait(0.01)

    download, pauses = Download(home.path / "spool/staging/pickup/ABC", b"busy"), []
    download.record()
    before_each_copy(monkeypatch, pick_up)
    monkeypatch.setattr(backup.time, "sleep", pause)
    monkeypatch.setattr(backup, "_TIMEOUT_SECONDS", patience)
    home.cli("backup", copy.path, status=status)
    assert pauses == [False]
    assert (copy.path / "gateway.toml").exists() == (status == 0)


def test_writers_do_not_wait_for_files_at_rest_or_for_the_store(home, copy, monkeypatch):
    home.send(name("UMR"), "rubbish")
    waited, copy_store = {}, store._copy

    def write_then_copy(view, target):
        home.send(name("UMR", 2), "later")
        copy_store(view, target)

    before_each_copy(monkeypatch, lambda path: waited.update({path: writers_wait(home)}))
    monkeypatch.setattr(store, "_copy", write_then_copy)
    home.cli("backup", copy.path)
    assert any("archive" in path.parts for path in waited)
    assert not any(waited.values())
    assert answered(copy) == [name("UMR")]


def test_nothing_is_read_through_a_partners_links_or_pipes(home, copy, tmp_path):
    secret = tmp_path / "elsewhere/secret"
    secret.parent.mkdir()
    secret.write_text("not theirs")
    inbox = home.path / INBOX
    (inbox / "soft").symlink_to(secret)
    (inbox / "folder").symlink_to(secret.parent)
    (inbox / "hard").hardlink_to(secret)
    os.mkfifo(inbox / "pipe")
    (home.path / "spool/rejected/ABC/soft").symlink_to(secret)
    home.drop("ABC", os.fsdecode(b"caf\xe9"), "theirs")
    skipped = {each["path"] for each in home.json("backup", copy.path)["skipped"]}
    odd = {f"{INBOX}/{each}" for each in ("soft", "folder", "hard", "pipe")}
    assert skipped == {*odd, "spool/rejected/ABC/soft"}
    assert list(contents(copy.path / "spool").values()) == [b"theirs"]


def test_a_destination_is_new_or_empty_and_outside_the_home(home, copy, tmp_path):
    (tmp_path / "alias").symlink_to(home.path)
    for inside in (home.path, home.path / "spool/copy", tmp_path / "alias/copy"):
        assert "inside the home" in home.cli("backup", inside, status=2).err
    kept = copy.write("kept", "mine")
    for used in (copy.path, kept):
        assert "not an empty folder" in home.cli("backup", used, status=2).err
    kept.unlink()
    (home.path / "backups").symlink_to(copy.path)
    assert "the backup's own folder" in home.cli("backup", copy.path, status=2).err
    (home.path / "backups").unlink()
    assert "complete backup" in home.cli("backup", copy.path).out


def test_an_interrupted_backup_is_no_home(home, copy, monkeypatch, tmp_path):
    def fill_the_disk(_):
        shutil.copytree(copy.path, tmp_path / "killed")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(backup, "_restrict_and_sync", fill_the_disk)
    assert "No space left" in home.cli("backup", copy.path, status=1).err
    assert list(copy.path.iterdir()) == []
    killed = Home(tmp_path / "killed")
    assert [path.name for path in killed.path.iterdir()] == ["INCOMPLETE"]
    assert "has no gateway.toml" in killed.cli("run", "--once", status=2).err


@pytest.mark.parametrize(
    ("given", "place"),
    [
        ("data/own.db", "data/own.db"),
        ("../outside/own.db", "store/gateway.db"),
        ("{}/outside/own.db", "store/gateway.db"),
        ("{}/home/data/own.db", "store/gateway.db"),
    ],
)
def test_the_copy_has_a_store_of_its_own(copy, tmp_path, given, place):
    home = Home(tmp_path / "home")
    line = f"# database = 'old'\ndatabase = 'sqlite:///{given.format(tmp_path)}'"
    home.write("gateway.toml", CONFIG.replace("[gateway]", f"[gateway]\n{line}"))
    (home.path / "data").mkdir()
    (tmp_path / "outside").mkdir()
    home.cli("init")
    home.load("supply-points", table(point()))
    assert home.json("backup", copy.path)["database"] == place
    assert list(copy.path.rglob("*.db*")) == [copy.path / place]
    assert verdicts(copy.send(name("UMR"), GOOD)) == ["accepted"]
    assert len(home.reads(MPRN)) == 1


@pytest.mark.slow
def test_backups_of_a_busy_service_lose_and_repeat_nothing(home, tmp_path):
    count, arrived = 60, []
    home.load("supply-points", table(*(point(nth_mprn(n)) for n in range(count + 1))))

    def send():
        for n in range(1, count + 1):
            # A refused file would be answered again if a backup held it twice.
            text = umr(u01("2026-01-31", "01250", mprn=nth_mprn(n)), generation=n)
            part = home.drop("ABC", "next.part", text if n % 2 else "rubbish")
            part.rename(part.with_name(name("UMR", n)))
            arrived.append(name("UMR", n))
            time.sleep(0.02)

    def await_answers(wanted):
        deadline = time.monotonic() + 60
        while len(home.outbox()) < wanted:
            assert service.poll() is None
            assert time.monotonic() < deadline
            time.sleep(0.01)

    command = [sys.executable, "-m", "gateway", "--home", home.path, "--now", NOW, "run"]
    sender, copies = threading.Thread(target=send), []
    home.drop("ABC", "first", "rubbish")
    with subprocess.Popen(command) as service:
        try:
            await_answers(1)
            sender.start()
            for n in range(6):
                await_answers(1 + 8 * n)
                copies.append((Home(tmp_path / f"copy{n}"), {"first", *arrived}))
                home.cli("backup", copies[-1][0].path)
            sender.join()
            await_answers(1 + count)
        finally:
            service.terminate()

    for copy, had_arrived in copies:
        copy.run()
        names = answered(copy)
        assert len(names) == len(set(names)) == len(copy.outbox())
        assert had_arrived <= set(names)
        assert copy.outbox().items() <= home.outbox().items()
        assert copy.query("PRAGMA integrity_check") == [("ok",)]
        for (place,) in copy.query("SELECT archive_path FROM files WHERE partner IS NOT NULL"):
            assert (copy.path / "spool" / place).is_file()
