import os

from gateway.processor import intake
from tests.support.files import MPRN, name, point, table, u01, umr
from tests.support.responses import verdicts

GOOD = umr(u01("2026-01-31", "01250"))


def spooled(home, folder):
    root = home.path / "spool" / folder
    return {p.relative_to(root).as_posix(): p.read_bytes() for p in root.rglob("*") if p.is_file()}


def test_each_step_is_logged_and_both_files_are_archived(home):
    home.load("supply-points", table(point()))
    home.drop("ABC", name("UMR"), GOOD)
    log = home.run().err.splitlines()
    steps = ["claimed", "archived", "envelope_checked", "accepted", "published"]
    assert [line.split("file.")[1].split()[0] for line in log] == steps
    assert all("partner=ABC" in line and "file=" in line for line in log)
    assert spooled(home, "archive/2026/02/01/ABC") == {
        "ABC01.PN000001.UMR": GOOD.encode(),
        "CDS01.PN000001.URS": home.outbox()["CDS01.PN000001.URS"].encode(),
    }
    assert spooled(home, "staging") == spooled(home, "partners/ABC/inbox") == {}


def test_different_files_of_one_name_are_all_kept(home):
    for text in ("first", "second"):
        home.send(name("UMR"), text)
    for folder in ("rejected/ABC", "archive/2026/02/01/ABC"):
        kept = spooled(home, folder)
        assert (kept[name("UMR")], kept[name("UMR") + ".2"]) == (b"first", b"second")


def test_a_file_without_its_trailer_waits_to_settle(home):
    config = home.path / "gateway.toml"
    config.write_text(config.read_text().replace("settle_seconds = 0", "settle_seconds = 600"))
    home.load("supply-points", table(point()))
    path = home.drop("ABC", name("UMR"), GOOD[:-9])
    os.utime(path, (0, 0))
    home.run()
    assert home.outbox() == {}
    assert home.json("status")["partners"]["ABC"]["waiting"] == [name("UMR")]
    assert verdicts(home.send(name("UMR"), GOOD)) == ["accepted"]


def test_a_file_that_crashes_its_handler_changes_nothing(home, monkeypatch):
    def crash_late(context):
        real.process(context)
        raise ZeroDivisionError

    real = intake.FLOWS["UMR"]
    monkeypatch.setitem(intake.FLOWS, "UMR", intake.Flow(crash_late, "URS"))
    home.load("supply-points", table(point()))
    home.drop("ABC", name("UMR"), GOOD)
    assert home.json("run", "--once", status=1)["files"][0]["state"] == "failed"
    kept = spooled(home, "rejected/ABC")
    assert kept[name("UMR")] == GOOD.encode()
    assert b"ZeroDivisionError" in kept[name("UMR") + ".reason.txt"]
    assert (home.outbox(), len(home.reads(MPRN))) == ({}, 1)


def test_a_gap_in_generations_is_accepted_and_shown(home):
    for generation in (1, 4):
        home.send(name("UMR", generation), umr(generation=generation))
    (gap,) = home.json("status", status=None)["generation_gaps"]
    assert (gap["partner"], gap["file_type"], gap["first"], gap["last"]) == ("ABC", "UMR", 2, 3)
