"""When an inbox file is taken, and the time that it is given."""

import csv
import time
from datetime import datetime, timedelta

import pytest

from gateway.cli.app import run
from gateway.models.clock import UK, Clock
from gateway.service import scan, turns
from gateway.transport.spool import Claim, Spool
from tests.support.files import MPRN, calorific_values, name, point, table, u01, u12, uklink, umr
from tests.support.responses import verdicts
from tests.support.service import set_timers

GOOD = umr(u01("2026-01-31", "01250"))
SENT = name("UMR")


def inbound(home):
    home.cli("export", "files", home.path / "files.csv")
    with (home.path / "files.csv").open(encoding="utf-8-sig") as sheet:
        return [row for row in csv.DictReader(sheet) if row["direction"] == "in"]


def claim_as_landed(home, path, landed, *, claimed):
    """Leaves the spool as a gateway does that is killed just after it claims a file."""
    at, arrived_at = (Clock(datetime.fromisoformat(text)).now() for text in (claimed, landed))
    Spool(home.path / "spool").claim(path.name[:3], path, at, arrived_at=arrived_at)


def test_a_client_can_rename_a_whole_file_before_a_single_run_takes_it(home, monkeypatch):
    def rename_while_waiting(seconds):
        assert seconds > 0
        if first.exists():
            first.rename(first.with_name(SENT))

    set_timers(home, settle=600)
    monkeypatch.setattr(scan, "GRACE_SECONDS", 600)
    monkeypatch.setattr(turns, "sleep", rename_while_waiting)
    home.load("supply-points", table(point()))
    first = home.drop("ABC", "upload-17", GOOD)
    assert [(f["name"], f["state"]) for f in home.json("run", "--once")["files"]] == [
        (SENT, "accepted")
    ]


@pytest.mark.parametrize("suffix", [".writing", ".UPLOADING", ".sending"])
def test_a_temporary_name_is_left_alone(home, suffix):
    config = home.path / "gateway.toml"
    setting = '[gateway]\ntemporary_suffixes = [".Sending"]\n'
    config.write_text(config.read_text().replace("[gateway]\n", setting))
    upload = home.drop("ABC", SENT + suffix, GOOD)
    home.run()
    assert (upload.exists(), home.outbox()) == (True, {})


def test_by_the_real_clock_a_file_arrives_at_its_ctime(home):
    landed = home.drop("ABC", SENT, GOOD).stat().st_ctime
    time.sleep(1.1)  # the export has whole seconds
    assert run(["--home", str(home.path), "run", "--once"]) == 0
    (row,) = inbound(home)
    arrived, recorded = (datetime.fromisoformat(row[key]) for key in ("arrived_at", "recorded_at"))
    expected = datetime.fromtimestamp(landed, UK)
    assert abs(arrived.replace(tzinfo=arrived.tzinfo or UK) - expected) < timedelta(seconds=1)
    assert arrived < recorded
    assert list(row)[-1] == "arrived_at"


@pytest.mark.parametrize(("landed", "is_in_time"), [("2026-02-01", True), ("2026-04-01", False)])
def test_a_deadline_goes_by_arrival_even_after_a_crash(home, landed, is_in_time):
    home.load("supply-points", table(point()))
    claim_as_landed(home, home.drop("ABC", SENT, GOOD), landed, claimed="2026-04-01")
    home.run(now="2026-04-02")
    (answer,) = home.outbox().values()
    assert (verdicts(answer) == ["accepted"]) is is_in_time
    (row,) = inbound(home)
    assert (row["arrived_at"][:10], row["recorded_at"][:10]) == (landed, "2026-04-01")


def test_a_timely_read_replaces_the_estimate_that_was_made_while_it_waited(home):
    home.load("supply-points", table(point(**{"class": 2}, soq=500, read_date="2026-01-30")))
    home.load("calorific-values", calorific_values("2026-01-01", "2026-02-28", 39))
    sent = home.drop("ABC", name("UDR"), uklink("UDR", u12("2026-01-31", "01009")))
    later = "2026-02-12T12:00"
    home.cli("job", "estimate-reads", now=later)
    days = [day for day, *_ in home.reads(MPRN, now=later)]
    claim_as_landed(home, sent, "2026-02-01T09:00", claimed=later)
    home.run(now=later)
    reads = home.reads(MPRN, now=later)
    assert reads[1][:3] == ("2026-01-31", "01009", 9)
    assert [day for day, *_ in reads] == days
    assert days[-1] == "2026-02-11"
    assert sum(volume for _, _, volume, _ in reads[1:]) == int(reads[-1][1]) - 1000


def test_a_claim_with_no_time_of_arrival_arrived_when_it_was_claimed(tmp_path):
    claim = Claim(tmp_path / "20260201T120000000000Z-ABC-0f-excess" / SENT)
    assert claim.arrived_at == datetime(2026, 2, 1, 12, tzinfo=UK)


@pytest.mark.parametrize("too_soon", [False, True])
def test_reprocess_takes_an_upload_that_finished_after_its_refusal(home, too_soon):
    home.load("supply-points", table(point()))
    with home.drop("ABC", SENT, "").open("wb", buffering=0) as upload:
        upload.write(GOOD[:50].encode())
        home.run()
        if too_soon:
            home.cli("reprocess", SENT, status=None)
        upload.write(GOOD[50:].encode())
    home.cli("reprocess", SENT)
    assert home.reads(MPRN)[-1][:2] == ("2026-01-31", "01250")
    assert list((home.path / "spool/rejected/ABC").iterdir()) == []


def test_reprocess_neither_takes_nor_deletes_a_rejected_copy_that_was_altered(home):
    home.send(SENT, GOOD[:50])
    altered = home.write(f"spool/rejected/ABC/{SENT}", "an operator's notes")
    home.cli("reprocess", SENT, status=None)
    assert altered.read_text() == "an operator's notes"
    assert [row["size"] for row in inbound(home)] == ["50", "50"]
