"""What causes an event, and what does not."""

import json
import re

import pytest

from gateway.home import Home
from gateway.models.clock import Clock
from gateway.service import handling
from gateway.service.delivery import mail_sender, push
from gateway.shipper.mirror import opened, queries
from gateway.shipper.mirror.rows import Difference
from gateway.shipper.receiving import rejected
from tests.support.files import MPRN, members, name, point, table, u01, umr
from tests.support.sftp import MailboxServer, refuse

READ = umr(u01("2026-01-31", "01100"))


def test_a_received_file_is_posted_as_the_docs_show(home, receiver):
    receiver.add_to(home)
    home.load("supply-points", table(point()))
    home.send(name("UMR"), READ)
    (event,) = receiver.taken
    shown = json.loads(re.search(r"```json\n(.*?)```", receiver.docs, re.DOTALL)[1])
    assert event == shown | {"id": event["id"]}
    ((path, headers, body),) = receiver.requests
    assert (path, headers["webhook-id"]) == (receiver.path, event["id"])
    with pytest.raises(ValueError, match="signature"):
        receiver.verified(headers, body.replace(b"ABC", b"DEF"), receiver.secret)
    assert home.query("select id from events") == []


def test_nothing_is_queued_without_the_table(home):
    home.send(name("UMR"), READ)
    assert home.query("select id from events") == []


def test_a_check_a_test_file_and_a_duplicate_cause_none(home, receiver):
    receiver.add_to(home)
    home.cli("check", home.write(name("UMR"), READ), status=None)
    home.send(name("UMR", usage="TN"), READ)
    assert receiver.requests == []
    for _ in range(2):
        home.drop("ABC", name("UMR"), READ)
        home.run()
    assert [event["type"] for event in receiver.taken] == ["file.received"]


def test_a_refused_file(home, receiver):
    receiver.add_to(home)
    home.drop("ABC", "<b>é.UMR", "rubbish")
    (file,) = home.json("run", "--once")["files"]
    (event,) = receiver.taken
    assert event["type"] == "file.refused"
    assert (event["data"]["file"]["name"], event["data"]["code"]) == (file["name"], file["code"])


def test_an_event_is_rolled_back_with_its_file(home, receiver, monkeypatch):
    def queue_then_fail(home, connection, file):
        queue(home, connection, file)
        if file.state == "accepted":
            raise RuntimeError("before the commit")

    queue = handling.queue_inbound_file
    monkeypatch.setattr(handling, "queue_inbound_file", queue_then_fail)
    receiver.add_to(home)
    home.drop("ABC", name("UMR"), READ)
    home.cli("run", "--once", status=1)
    (event,) = receiver.taken
    assert event["type"] == "file.failed"
    assert "Traceback" not in event["data"]["reason"]


def test_a_failed_job(home, receiver, monkeypatch):
    monkeypatch.setattr("gateway.jobs.retention.run", lambda job: 1 / 0)
    receiver.add_to(home)
    summary = home.json("job", "retention", status=1)["summary"]
    assert receiver.data("job.failed") == [
        {"job": "retention", "date": "2026-02-01", "state": "failed", "reason": summary}
    ]


def test_a_job_that_reports_problems_and_a_sound_one(home, receiver, monkeypatch):
    receiver.add_to(home)
    home.cli("job", "retention")
    assert receiver.taken == []
    monkeypatch.setattr("gateway.jobs.retention.run", lambda job: job.problems.append("x" * 5000))
    home.cli("job", "retention", status=1)
    assert [len(data["reason"]) for data in receiver.data("job.failed")] == [1000]


def test_a_file_that_cannot_be_published_is_announced_once(home, receiver):
    receiver.add_to(home)
    home.write("spool/partners/ABC/outbox/CDS01.PN000001.URS", "in the way")
    home.drop("ABC", name("UMR"), READ)
    for _ in range(2):
        home.cli("run", "--once", status=1)
    (data,) = receiver.data("file.undelivered")
    assert (data["file"]["name"], data["stopped"]) == ("CDS01.PN000001.URS", False)


@pytest.mark.slow
def test_mail_is_announced_when_it_first_fails_and_when_it_stops(home, mail, receiver, monkeypatch):
    monkeypatch.setattr(mail_sender, "MOST_TRIES", 3)
    receiver.add_to(home)
    mail.refuses.add("gas@abc.example")
    home.load("supply-points", table(point(network="SGN")))
    home.load("project-members", members(MPRN))
    home.cli("job", "meter-mismatch-report", status=1)
    for _ in range(3):
        home.cli("run", "--once", status=None)
    found = [(d["file"]["partner"], d["stopped"]) for d in receiver.data("file.undelivered")]
    assert found == [("ABC", False), ("ABC", True)]


@pytest.mark.slow
def test_a_push_is_announced_when_it_first_fails_and_when_it_stops(
    home, receiver, monkeypatch, tmp_path
):
    monkeypatch.setattr(push, "MOST_FAILURES", 3)
    receiver.add_to(home)
    with MailboxServer(tmp_path / "server") as server:
        server.add_to(home, pickup=None)
        server.hooks["rename"] = refuse
        home.drop("ABC", name("UMR"), READ)
        for _ in range(4):
            home.cli("run", "--once", status=None)
    assert [data["stopped"] for data in receiver.data("file.undelivered")] == [False, True]


def test_one_event_counts_an_answers_rejections(market, receiver, monkeypatch):
    monkeypatch.setattr(rejected, "MOST_LISTED", 2)
    receiver.add_to(market.shipper)
    mprns = MPRN, 7000000002, 7000000003, 7000000004
    market.shipper.load("supply-points", table(*map(point, mprns)))
    market.centre.load("supply-points", table(point()))
    market.send("UMR", umr(*(u01("2026-01-31", "01100", mprn=mprn) for mprn in mprns)))
    market.exchange()
    (data,) = receiver.data("submission.rejected")
    assert (data["file"]["type"], data["count"]) == ("URS", 3)
    assert [(row["mprn"], row["code"]) for row in data["submissions"]] == [
        (row["mprn"], row["code"]) for row in market.submissions("--state", "rejected")[:2]
    ]


@pytest.mark.slow
def test_a_file_refused_whole_rejects_its_submissions(market, receiver):
    receiver.add_to(market.shipper)
    market.load(point())
    market.centre.configure("[limits]\nfile_bytes = 10")
    market.send("UMR", READ)
    market.exchange()
    assert [data["count"] for data in receiver.data("submission.rejected")] == [1]


def test_a_difference_is_announced_once_however_often_it_is_replayed(market, receiver, monkeypatch):
    monkeypatch.setattr(opened, "MOST_LISTED", 1)
    receiver.add_to(market.shipper)
    for home, factor in ((market.centre, "1"), (market.shipper, "0.294")):
        points = (point(mprn, multiplication_factor=factor) for mprn in (MPRN, MPRN + 1))
        home.load("supply-points", table(*points))
    for file_type, day in (("EDL", 12), ("EDL", 13), ("IDL", 11)):
        now = f"2026-02-{day}T12:00:00"
        market.centre.cli("extract", file_type, "--partner", "ABC", now=now)
        market.down("2026-02-14T12:00:00")
    (data,) = receiver.data("difference.opened")
    assert data["count"] == len(market.differences()) == 2
    listed = [(d["mprn"], d["item"], d["ours"], d["theirs"]) for d in data["differences"]]
    assert listed == [(MPRN, "multiplication_factor", "0.294", "1.000")]


@pytest.mark.parametrize(
    ("before", "replays", "counts"),
    [
        ("", ["a", ""], []),
        ("a", ["", "a"], []),
        ("a", ["ab", "ab"], [1]),
        ("a", ["", "ab", "bc"], [2]),
    ],
)
def test_only_a_transactions_net_differences_count(home, receiver, before, replays, counts):
    def differences(items):
        blank = Difference(**dict.fromkeys(Difference._fields))
        own = blank._replace(mprn=MPRN, subject="meter", day=1, explanation="", file_id=1, line=1)
        return [own._replace(number=number, item=item) for number, item in enumerate(items)]

    receiver.add_to(home)
    home.load("supply-points", table(point()))
    with Home.open(home.path, Clock()) as gateway, gateway.database.writing() as connection:
        queries.put_differences(connection, [MPRN], differences(before))
        tracker = opened.OpenedDifferences(connection, gateway.settings)
        for found in map(differences, replays):
            tracker.note([MPRN], found)
            queries.put_differences(connection, [MPRN], found)
        tracker.queue_event(1)
    bodies = home.query("select body from events")
    assert [json.loads(body)["data"]["count"] for (body,) in bodies] == counts
