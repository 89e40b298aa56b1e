"""Receivers that are down, slow or unwilling."""

import ssl
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
import trustme

from gateway.console.app import create_app
from gateway.errors import GatewayError
from gateway.home import Home
from gateway.home.events import queue_event
from gateway.models.clock import Clock
from gateway.service.delivery import posting
from gateway.transport import webhook
from tests.support.files import name, umr
from tests.support.home import Home as DrivenHome
from tests.support.service import serving, set_timers, upload
from tests.support.sftp import wait_until


def queue(home, *jobs):
    with Home.open(home.path, Clock()) as opened, opened.database.writing() as connection:
        for job in jobs:
            queue_event(connection, opened.settings, "job.failed", {"job": job}, Clock().now())


def taken(receiver):
    return [data["job"] for data in receiver.data("job.failed")]


def problems(home):
    return " ".join(home.json("run", "--once", status=1)["problems"])


def say_nothing(event, handler):
    handler.server.closing.wait()


def trickle(event, handler):
    with suppress(OSError):
        while not handler.server.closing.wait(0.02):
            handler.wfile.write(b"H")


def endless_headers(event, handler):
    with suppress(OSError):
        handler.wfile.write(b"HTTP/1.1 200 OK\r\n" + b"Padding: x\r\n" * 1000)


def echo(event, handler):
    handler.wfile.write(f"{handler.path}\r\n".encode())


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda *_: 503, "answered 503"),
        (lambda *_: 302, "a redirect, which is not followed"),
        pytest.param(say_nothing, "did not answer", marks=pytest.mark.slow),
        pytest.param(trickle, "did not answer", marks=pytest.mark.slow),
        (endless_headers, "no usable answer"),
        (echo, "no usable answer"),
    ],
)
def test_an_outage_keeps_the_event_and_its_id(home, receiver, monkeypatch, answer, cause):
    monkeypatch.setattr(posting, "MOST_REFUSALS", 1)
    receiver.add_to(home, timeout_seconds=0.3 if cause == "did not answer" else 10)
    queue(home, "a", "b")
    receiver.answer = answer
    result = home.cli("run", "--once", status=1)
    assert cause in " ".join(result.out.split())
    status = home.json("status", status=1)
    assert (status["events"]["waiting"], status["events"]["stopped"]) == (2, 0)
    assert "hush" not in f"{result}{status}"
    ((_, _, first_body),) = receiver.requests
    receiver.answer = lambda *_: 200
    home.run()
    assert taken(receiver) == ["b", "a"]
    assert receiver.requests[-1][2] == first_body


def test_the_body_of_an_answer_is_not_awaited(home, receiver):
    def endless_body(event, handler):
        handler.wfile.write(b"HTTP/1.1 200 OK\r\nContent-Length: 99999999999\r\n\r\n")
        trickle(event, handler)

    receiver.add_to(home)
    receiver.answer = endless_body
    queue(home, "a")
    home.run()
    assert home.query("select id from events") == []


@pytest.mark.slow
def test_a_slow_receiver_leaves_the_rest_for_the_next_run(home, receiver):
    receiver.add_to(home, timeout_seconds=0.5)
    receiver.answer = lambda *_: receiver.closing.wait(0.1) or 200
    queue(home, *"abcdefghij")
    assert "time ran out" in problems(home)
    assert len(taken(receiver)) + home.json("status")["events"]["waiting"] == 10


@pytest.mark.parametrize(("command", "finally_taken"), [("dismiss", "b"), ("resend", "ba")])
def test_a_refused_event_blocks_no_other(home, receiver, monkeypatch, command, finally_taken):
    monkeypatch.setattr(posting, "MOST_REFUSALS", 2)
    receiver.add_to(home)
    receiver.answer = lambda event, _: 422 if event["data"]["job"] == "a" else 200
    queue(home, "a", "b")
    assert "is not yet posted" in problems(home)
    assert "still being tried" in home.cli("dismiss", "events", status=1).err
    assert "is not tried again" in problems(home)
    receiver.answer = lambda *_: 200
    home.run()
    (line,) = home.json("status", status=1)["attention"]
    assert "1 event is not tried again" in line
    home.cli(command, "events")
    assert taken(receiver) == list(finally_taken)
    assert home.json("status")["events"]["stopped"] == 0


def test_events_left_without_a_receiver_are_shown_and_dismissed(home, receiver):
    plain = (home.path / "gateway.toml").read_text()
    receiver.add_to(home)
    queue(home, "a")
    home.write("gateway.toml", plain)
    home.run()
    assert "no [events] table" in home.json("status", status=1)["attention"][0]
    home.cli("dismiss", "events")
    home.cli("status")
    assert receiver.requests == []


def test_nothing_is_posted_unsigned(home, receiver, monkeypatch):
    receiver.add_to(home)
    queue(home, "a")
    monkeypatch.delenv("EVENTS_SECRET")
    assert "events.secret_env names is not set" in problems(home)
    assert receiver.requests == []


def test_the_forms_of_a_secret():
    assert webhook.signing_key("whsec_YWI=") == webhook.signing_key("whsec_YWI") == b"ab"
    assert webhook.signing_key("plain é") == "plain é".encode()
    for bad in ("whsec_", "whsec_not base64!", "whsec_é"):
        with pytest.raises(GatewayError, match="needs base64"):
            webhook.signing_key(bad)


@pytest.mark.parametrize(
    "url",
    ["hush", "ftp://127.0.0.1/hush", "http://127.0.0.1:hush/", "http://me:hush@127.0.0.1/"],
)
def test_a_bad_url_is_named_and_not_repeated(home, url):
    home.configure(f'[events]\nurl = "{url}"\nsecret_env = "EVENTS_SECRET"')
    error = home.cli("status", status=2).err
    assert "events.url" in error
    assert "hush" not in error.rpartition("gateway.toml")[2]


def test_a_certificate_is_checked(home, receiver):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    receiver.socket = context.wrap_socket(receiver.socket, server_side=True)
    receiver.add_to(home, scheme="https")
    queue(home, "a")
    assert "CERTIFICATE_VERIFY_FAILED" in problems(home)
    home.write("ca.pem", authority.cert_pem.bytes())
    home.configure('ca_file = "ca.pem"')
    home.run()
    assert taken(receiver) == ["a"]


def test_only_one_worker_posts_at_a_time(home, receiver):
    def post():
        with Home.open(home.path, Clock()) as opened:
            return posting.post_once(opened, opened.settings.events)

    release = threading.Event()
    receiver.add_to(home)
    receiver.answer = lambda *_: release.wait(10) and 200
    queue(home, "a", "b")
    with ThreadPoolExecutor() as pool:
        first = pool.submit(post)
        wait_until(lambda: receiver.requests)
        assert post() == []
        release.set()
        assert first.result() == []
    assert taken(receiver) == ["a", "b"]


def test_a_backup_carries_the_queue(home, receiver, tmp_path):
    receiver.add_to(home)
    queue(home, "a")
    home.cli("backup", tmp_path / "copy")
    home.run()
    DrivenHome(tmp_path / "copy").run()
    original, restored = receiver.taken
    assert original == restored


def test_the_metrics_count_the_queue(home, receiver):
    receiver.add_to(home)
    queue(home, "a", "b")
    with Home.open(home.path, Clock()) as opened:
        metrics = create_app(opened, "127.0.0.1").test_client().get("/metrics").text
    assert 'gateway_events_unposted{state="waiting"} 2.0' in metrics


def test_the_thread_waits_before_it_tries_an_event_again(home, receiver):
    receiver.add_to(home, backoff_min_seconds=600)
    set_timers(home, rescan=0.01)
    receiver.answer = lambda event, _: 400 if event["data"]["job"] == "a" else 200
    queue(home, "a")
    with Home.open(home.path, Clock()) as opened:
        (poster := posting.Poster(opened, opened.settings.events)).start()
        try:
            for job in "bc":
                queue(home, job)
                wait_until(lambda job=job: job in taken(receiver))
        finally:
            poster.stop()
    assert len(receiver.requests) == 3


@pytest.mark.slow
def test_the_service_answers_files_and_stops_while_the_receiver_hangs(home, receiver):
    receiver.add_to(home, timeout_seconds=3600)
    set_timers(home, rescan=0.05)
    receiver.answer = say_nothing
    with serving(home, EVENTS_SECRET=receiver.secret):
        upload(home, "ABC", name("UMR"), umr())
        wait_until(lambda: receiver.requests, 60)
        upload(home, "ABC", name("UMR", 2), umr(generation=2))
        wait_until(lambda: len(home.outbox()) == 2, 60)
    receiver.answer = lambda *_: 200
    home.run()
    assert receiver.taken[0]["id"] == receiver.requests[0][1]["webhook-id"]
    assert sum(event["type"].startswith("file.") for event in receiver.taken) == 2
