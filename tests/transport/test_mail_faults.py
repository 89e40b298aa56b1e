import asyncio

import pytest

from gateway.home import Home
from gateway.models.clock import Clock
from gateway.service.delivery import mail_sender
from gateway.service.delivery.mailing import Mailer, send_mail
from gateway.store.database import StoreError
from tests.support.files import MPRN, members, name, umr
from tests.support.mail import MailServer
from tests.support.service import set_timers
from tests.support.sftp import wait_until

pytestmark = pytest.mark.slow

ABC, SGN, OPS = "gas@abc.example", "gas@sgn.example", "ops@cds.example"


async def close_with_421(server):
    return "421 cannot verify that domain"


async def hang_up(server):
    server.transport.abort()


async def say_nothing(server):
    await asyncio.Event().wait()


async def trickle(server):
    while True:
        await server.push("250-still thinking")
        await asyncio.sleep(0.05)


@pytest.fixture
def relay(home, monkeypatch):
    monkeypatch.setattr(mail_sender, "MOST_TRIES", 3)
    with MailServer() as server:
        server.add_to(home, timeout_seconds=0.5)
        yield server


def report(home):
    """Makes a report for ABC and then one for SGN, and tries each once."""
    home.load("project-members", members(MPRN))
    home.cli("job", "meter-mismatch-report", status=1)
    return home.json("status", status=1)["deliveries"][0]["name"]


def recipients(relay):
    return [message["To"] for message in relay.messages]


def attention(home):
    return "\n".join(home.json("status", status=None)["attention"])


@pytest.mark.parametrize("fault", [close_with_421, hang_up, say_nothing, trickle])
def test_trouble_over_one_address_delays_only_that_message(home, relay, fault):
    relay.hooks["RCPT", ABC] = fault
    report(home)
    assert recipients(relay) == [SGN]
    relay.hooks.clear()
    home.run()
    assert recipients(relay) == [SGN, ABC]
    home.cli("status")


@pytest.mark.parametrize("fault", [hang_up, say_nothing, trickle])
def test_a_message_that_was_taken_but_not_confirmed_is_not_doubled(home, relay, fault):
    relay.hooks["DATA", ABC] = fault
    report(home)
    home.run()
    assert recipients(relay) == [ABC, SGN]
    assert "may have taken it" in attention(home)


@pytest.mark.parametrize(("command", "sent"), [("resend", [SGN, ABC]), ("dismiss", [SGN])])
def test_tries_are_bounded_and_a_command_clears_the_end(home, relay, command, sent):
    relay.hooks["RCPT", ABC] = close_with_421
    file = report(home)
    for _ in range(2):
        home.cli("run", "--once", status=1)
    relay.hooks.clear()
    home.run()
    assert "after attempt 3" in attention(home)
    assert "`resend` or `dismiss`" in attention(home)
    home.cli(command, file)
    home.run()
    assert (recipients(relay), attention(home)) == (sent, "")


def test_a_server_that_takes_no_mail_uses_up_no_tries(home, relay):
    relay.hooks["MAIL", "reports@cds.example"] = close_with_421
    report(home)
    for _ in range(4):
        home.cli("run", "--once", status=1)
    relay.hooks.clear()
    home.run()
    assert recipients(relay) == [ABC, SGN]


def test_a_store_that_fails_after_the_send_neither_doubles_it_nor_ends_the_thread(
    home, relay, monkeypatch
):
    def fail(*_):
        failures.append(1)
        raise StoreError("the store is down")

    relay.hooks["MAIL", "reports@cds.example"] = close_with_421
    report(home)
    relay.hooks.clear()
    set_timers(home, rescan=0.01)
    failures = []
    with Home.open(home.path, Clock()) as opened:
        mailer = Mailer(opened)
        try:
            with monkeypatch.context() as patch:
                patch.setattr("gateway.store.operations.outbox.record_delivery", fail)
                mailer.start()
                wait_until(lambda: len(failures) >= 3)
            wait_until(lambda: SGN in recipients(relay))
        finally:
            mailer.stop()
    assert recipients(relay) == [ABC, SGN]


def test_the_service_waits_before_it_tries_a_refused_message_again(home, relay):
    relay.hooks["RCPT", ABC] = close_with_421
    report(home)
    with Home.open(home.path, Clock()) as opened:
        sender = mail_sender.MailSender(opened)
        assert [len(send_mail(opened, sender)) for _ in range(3)] == [1, 0, 0]


def two_gaps(home):
    for generation in (1, 3, 5):
        home.send(name("UMR", generation), umr(generation=generation))
    home.configure(f'[alerts]\nto = ["{OPS}"]\ndisk_free_percent = 0')


def test_a_refused_alert_holds_up_no_other_and_ends_in_status(home, relay):
    async def refuse_all_but_the_second(server):
        asked.append(1)
        return None if len(asked) == 2 else "451 not now"

    asked = []
    relay.hooks["RCPT", OPS] = refuse_all_but_the_second
    two_gaps(home)
    assert [home.cli("run", "--once", status=None).status for _ in range(4)] == [1, 1, 1, 0]
    assert [m["Subject"] for m in relay.messages] == [
        "[CDS ALERT] ABC ABC01.PN000004.UMR is missing"
    ]
    assert len(asked) == 4
    assert "It said: ALERT ABC ABC01.PN000002.UMR is missing" in attention(home)
    home.cli("dismiss", "alerts")
    assert "It said" not in attention(home)


def test_an_unconfirmed_alert_is_not_doubled(home, relay):
    relay.hooks["DATA", OPS] = hang_up
    two_gaps(home)
    home.cli("run", "--once", status=1)
    home.run()
    assert recipients(relay) == [OPS, OPS]
    assert attention(home).count("may have taken it") == 2
