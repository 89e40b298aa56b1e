import os
import socket
import threading
import time
from contextlib import closing

import asyncssh
import pytest

from gateway.config.connections import Sftp
from gateway.home import Home
from gateway.models.clock import Clock
from gateway.service.delivery import pollers as pollers
from gateway.transport.sftp.faults import LinkError
from tests.resilience.cases import arrivals
from tests.support.files import name, u01, umr
from tests.support.service import NEVER, serving
from tests.support.sftp import PASSWORD, PASSWORD_ENV, MailboxServer, freeze, wait_until

pytestmark = pytest.mark.slow

UMR, READS = name("UMR"), umr(u01("2026-01-31", "01270"))
URS = "CDS01.PN000001.URS"
BY_PASSWORD = {"key_file": None, "password_env": PASSWORD_ENV}


def failure(home):
    result = home.cli("run", "--once", status=1)
    return result.out + result.err


@pytest.mark.parametrize("call", ["start", "lstat", "read", "write", "close", "rename"])
def test_a_frozen_server_is_given_up_and_tried_later(home, server, call):
    server.add_to(home, timeout_seconds=0.5)
    server.offer(UMR, READS)
    server.hooks[call] = freeze
    assert "did not answer for 0.5 s" in failure(home)
    server.hooks.clear()
    wait_until(lambda: home.cli("run", "--once", status=None).status == 0)
    assert (arrivals(home), list(server.delivered())) == ([(UMR, "accepted")], [URS])


def test_a_server_that_never_greets_is_given_up(home, server):
    with closing(socket.create_server(("127.0.0.1", 0))) as silent:
        server.add_to(home, port=silent.getsockname()[1], timeout_seconds=0.3)
        assert "did not answer for 0.3 s while agreeing keys" in failure(home)


def test_a_frozen_partner_delays_neither_another_nor_the_stop(home, server, tmp_path):
    with MailboxServer(tmp_path / "frozen") as frozen:
        frozen.hooks["read"] = freeze
        frozen.offer(name("UMR", sender="DEF"), umr(sender="DEF"))
        frozen.add_to(home, "DEF", timeout_seconds=NEVER)
        server.add_to(home, poll_seconds=0.05)
        with serving(home) as service:
            wait_until(lambda: frozen.calls["read"])
            server.offer(f"{UMR}.part", READS).rename(server.pickup / UMR)
            wait_until(lambda: list(server.delivered()) == [URS])
            assert service.stop() == 0
        assert frozen.offered() == [name("UMR", sender="DEF")]


@pytest.mark.parametrize("resets", [3, 12])
def test_the_service_backs_off_from_resets_and_then_succeeds(home, server, resets):
    server.add_to(home)
    server.offer(UMR, READS)
    server.resets = resets
    with serving(home):
        wait_until(lambda: list(server.delivered()) == [URS])
    assert server.calls["connect"] > resets
    assert arrivals(home) == [(UMR, "accepted")]


def test_back_off_doubles_up_to_its_bound_with_jitter():
    config = Sftp(host="h", username="u", password_env="P", backoff_max_seconds=40)
    schedule = pollers.Schedule(config)
    waits = [schedule.after(LinkError()) for _ in range(8)]
    for wait, most in zip(waits, [10, 20, *[40] * 6], strict=True):
        assert most / 2 <= wait <= most
    assert len(set(waits)) == len(waits)
    assert schedule.after(None) == config.poll_seconds


@pytest.mark.parametrize("trust", ["unknown", "changed", "revoked"])
def test_no_credential_goes_to_a_host_that_is_not_trusted(hosted, server, trust):
    other = asyncssh.generate_private_key("ssh-ed25519")
    lines = {
        "unknown": "",
        "changed": server.known_hosts_line(other),
        "revoked": f"{server.known_hosts_line()}\n@revoked {server.known_hosts_line()}",
    }
    hosted.write("keys/ABC.known_hosts", lines[trust])
    said = failure(hosted)
    assert trust in said
    assert server.host_key.get_fingerprint() in said
    assert (server.calls["connect"], server.calls["log_in"]) == (1, 0)


def test_a_wrong_password_is_not_tried_again_at_once_nor_logged(home, server):
    server.add_to(home, poll_seconds=0.01, **BY_PASSWORD)
    with serving(home, **{PASSWORD_ENV: "wrong-horse"}) as service:
        wait_until(lambda: "mailbox.backing_off" in service.log.read_text())
        time.sleep(0.3)
    assert server.calls["connect"] == 1
    status = home.cli("status", status=1).out
    assert "refused the log-in of gateway by password" in status
    assert "wrong-horse" not in service.log.read_text() + status


def test_no_algorithm_in_common_is_said_plainly(home, tmp_path):
    with MailboxServer(tmp_path / "old", encryption_algs=["chacha20-poly1305@openssh.com"]) as old:
        old.add_to(home)
        assert "no algorithm in common" in failure(home)
        assert old.calls["connect"] == 1


def test_the_known_key_is_asked_for_among_several(home, tmp_path):
    keys = [asyncssh.generate_private_key(kind) for kind in ("ssh-ed25519", "ecdsa-sha2-nistp256")]
    with MailboxServer(tmp_path / "several", server_host_keys=keys) as server:
        server.add_to(home)
        home.write("keys/ABC.known_hosts", server.known_hosts_line(keys[1]))
        assert home.json("test-connection", "ABC")["host_key"]["type"] == "ecdsa-sha2-nistp256"


@pytest.mark.parametrize(
    "fault", ["reset", "log-in", pytest.param("freeze", marks=pytest.mark.slow)]
)
def test_200_failed_polls_leave_no_thread_or_descriptor(home, server, monkeypatch, fault):
    def held():
        return threading.active_count(), len(os.listdir("/proc/self/fd"))  # noqa: PTH208

    monkeypatch.setenv(PASSWORD_ENV, "wrong" if fault == "log-in" else PASSWORD)
    monkeypatch.setattr("gateway.transport.sftp.retrying_connection.ATTEMPTS", 1)
    server.add_to(home, timeout_seconds=0.02 if fault == "freeze" else 30, **BY_PASSWORD)
    server.resets = 1000 if fault == "reset" else 0
    server.hooks["start"] = freeze
    with Home.open(home.path, Clock()) as opened:
        assert pollers.pick_up(opened, "ABC")
        threads, descriptors = held()
        assert all(pollers.pick_up(opened, "ABC") for _ in range(200))
        wait_until(lambda: held()[0] <= threads and held()[1] <= descriptors)


def test_a_connection_test_shows_the_fingerprint_and_changes_nothing(hosted, server):
    server.offer(UMR, READS)
    assert server.host_key.get_fingerprint() in hosted.cli("test-connection", "abc").out
    assert (server.offered(), server.delivered()) == ([UMR], {})


def test_a_connection_test_gives_the_line_that_makes_a_host_known(hosted, server):
    hosted.write("keys/ABC.known_hosts", "")
    hosted.write(
        "keys/ABC.known_hosts", hosted.cli("test-connection", "ABC", status=1).out.splitlines()[-1]
    )
    assert hosted.json("test-connection", "ABC")["ok"]


def test_a_connection_test_names_a_missing_folder(hosted, server):
    server.pickup.rmdir()
    found = hosted.json("test-connection", "ABC", status=1)
    assert (found["pickup"], found["deliver"]) == (False, True)
    assert found["problems"] == ["the mailbox has no folder /to-gateway"]
