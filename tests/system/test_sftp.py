import json
import re
import time

import paramiko
import pytest

from tests.support.files import MPRN, name, point, table, u01, umr
from tests.support.home import NOW
from tests.support.responses import verdicts
from tests.system.host import CHECKOUT, HOME, WORK, eventually

GOOD = umr(u01("2026-01-31", "01250"))
SENT, ANSWER = name("UMR"), "CDS01.PN000001.URS"
PARTNERS = f"{HOME}/spool/partners"


def register(host):
    host.path(f"{WORK}/points.csv").write_text(table(point()))
    host.run("uklink-gateway", "--now", NOW, "load", "supply-points", "points.csv")


@pytest.fixture
def pushing(host):
    """ABC and DEF push, and ABC has a file ready that only its owner can read."""
    for number, code in enumerate(("ABC", "DEF"), 101):
        host.run("uklink-add-partner", code, host.make_key(code) + ".pub")
        host.configure(f'[partners.{code}]\nrole = "shipper"\norganisation_id = {number}')
    host.path(f"{WORK}/{SENT}").write_text(GOOD)
    host.path(f"{WORK}/{SENT}").chmod(0o600)
    host.start_sshd()
    return host


def collect_answer(host):
    eventually(lambda: host.names(f"{PARTNERS}/ABC/outbox"), "the answer")
    host.sftp("ABC", f"get outbox/{ANSWER}", f"rm outbox/{ANSWER}")
    assert host.names(f"{PARTNERS}/ABC/inbox") == host.names(f"{PARTNERS}/ABC/outbox") == []
    return verdicts(host.path(f"{WORK}/{ANSWER}").read_text())


def test_a_partner_pushes_a_file_and_collects_the_answer(pushing):
    register(pushing)
    service = pushing.start_service("--now", NOW)
    pushing.sftp("ABC", f"put -p {SENT} inbox/up.part", f"rename inbox/up.part inbox/{SENT}")
    assert collect_answer(pushing) == ["accepted"]
    service.terminate()
    assert service.wait(30) == 0
    written = [f"{HOME}/{each}" for each in ("store", "spool/staging", "spool/archive")]
    assert pushing.run("find", *written, "!", "-user", "uklink-gateway").stdout == ""


def start_and_await_service(host):
    """Returns once the service has answered a file, and so is watching the inboxes."""
    register(host)
    host.start_service("--now", NOW)
    host.sftp("DEF", f"put {SENT} inbox/")
    eventually(lambda: host.names(f"{PARTNERS}/DEF/outbox"), "the service")


@pytest.mark.parametrize("suffix", ["", ".writing"])
def test_paramikos_put_finishes_before_the_service_takes_the_file(pushing, monkeypatch, suffix):
    def distant_stat(path):
        time.sleep(0.1)  # a round trip
        return paramiko.SFTPClient.stat(sftp, path)

    start_and_await_service(pushing)
    with paramiko.SSHClient() as client:
        client.load_host_keys(str(pushing.path(f"{WORK}/known_hosts")))
        client.connect(
            "127.0.0.1",
            pushing.port,
            "uklink-abc",
            key_filename=str(pushing.path(f"{WORK}/ABC")),
            allow_agent=False,
            look_for_keys=False,
        )
        sftp = client.open_sftp()
        monkeypatch.setattr(sftp, "stat", distant_stat)
        confirmed = sftp.put(str(pushing.path(f"{WORK}/{SENT}")), f"inbox/{SENT}{suffix}")
        assert confirmed.st_size == len(GOOD)
        if suffix:
            time.sleep(1.5)  # longer than a whole file is left under its final name
            sftp.rename(f"inbox/{SENT}{suffix}", f"inbox/{SENT}")
    assert collect_answer(pushing) == ["accepted"]


@pytest.mark.parametrize(
    ("first_name", "then"),
    [(SENT, f"ls -l inbox/{SENT}"), ("upload-17", f"rename inbox/upload-17 inbox/{SENT}")],
)
def test_opensshs_sftp_finishes_before_the_service_takes_the_file(pushing, first_name, then):
    start_and_await_service(pushing)
    pushing.sftp("ABC", f"put {SENT} inbox/{first_name}", "!sleep 0.1", then)
    assert collect_answer(pushing) == ["accepted"]


def test_a_partner_has_its_two_folders_and_nothing_else(pushing):
    pushing.sftp("DEF", f"put {SENT} inbox/theirs")
    pushing.sftp("ABC", f"put {SENT} inbox/mine")
    assert pushing.sftp("ABC", "cd ..", "ls -1").stdout.split() == ["inbox", "outbox"]
    for command in (
        "get ../DEF/inbox/theirs",
        f"get {PARTNERS}/DEF/inbox/theirs",
        f"put {SENT} beside",
        "rename outbox inbox/moved",
        "rmdir outbox",
        "chmod 777 inbox",
        "mkdir inbox/folder",
        "ln -s mine inbox/soft",
        "ln inbox/mine inbox/hard",
    ):
        refusal = pushing.sftp("ABC", command, status=1).stderr
        assert re.search("Permission denied|not found|does not support", refusal), command
    assert "Permission denied" in pushing.sftp("DEF", "ls", key="ABC", status=255).stderr


def test_a_partner_gets_no_command_and_no_forwarding(pushing):
    login = "uklink-abc@127.0.0.1"
    assert "sftp connections only" in pushing.client("ssh", "ABC", login, "id", status=1).stdout
    tunnel = pushing.client("ssh", "ABC", "-W", f"127.0.0.1:{pushing.port}", login, status=255)
    assert "administratively prohibited" in tunnel.stderr


def test_a_new_key_replaces_the_old(pushing):
    pushing.run("uklink-add-partner", "ABC", pushing.make_key("new") + ".pub")
    pushing.sftp("ABC", "ls", key="new")
    pushing.sftp("ABC", "ls", status=255)


def test_the_documented_restore_gives_a_working_installation(pushing):
    register(pushing)
    pushing.sftp("ABC", f"put {SENT} inbox/")
    pushing.run("uklink-gateway", "backup", "/var/backups/uklink-gateway/2026-02-01")
    page = (CHECKOUT / "docs/how-to/backup.md").read_text()
    steps = re.search(r"systemctl stop [^\n]*\n(.*?)systemctl start", page, re.DOTALL)[1]
    pushing.run("sh", "-ec", f'cd "$0"\n{steps}', CHECKOUT)
    pushing.start_service("--now", NOW)
    assert collect_answer(pushing) == ["accepted"]
    assert pushing.run("find", HOME, "-name", "gateway.toml", "-user", "root").stdout


def test_the_gateway_polls_a_mailbox_and_delivers_to_it(host):
    key, mailbox = host.make_key("mailbox"), "/home/mailbox"
    host.run("useradd", "--create-home", "--password", "*", "--shell", "/bin/sh", "mailbox")
    host.run("install", "-d", "-o", "mailbox", f"{mailbox}/to", f"{mailbox}/from")
    host.run("install", "-D", "-m", "0644", f"{key}.pub", f"{mailbox}/.ssh/authorized_keys")
    host.path(f"{mailbox}/to/{SENT}").write_text(GOOD)
    host.start_sshd()

    host.run("uklink-add-partner", "ABC")
    host.run("install", "-g", "uklink-gateway", "-m", "0640", key, "known_hosts", f"{HOME}/keys")
    host.configure(
        f"""
        [partners.ABC]
        role = "shipper"
        organisation_id = 101

        [partners.ABC.sftp]
        host = "127.0.0.1"
        port = {host.port}
        username = "mailbox"
        key_file = "keys/mailbox"
        known_hosts = "keys/known_hosts"
        pickup = "{mailbox}/to"
        deliver = "{mailbox}/from"
        """
    )
    register(host)
    host.start_service("--now", NOW)

    eventually(lambda: host.names(f"{mailbox}/from") == [ANSWER], "the delivery")
    eventually(lambda: not host.names(f"{mailbox}/to"), "the pickup's removal")
    assert verdicts(host.path(f"{mailbox}/from/{ANSWER}").read_text()) == ["accepted"]
    held = json.loads(host.run("uklink-gateway", "--now", NOW, "enquire", MPRN, "--json").stdout)
    assert held["reads"][-1]["reading"] == "01250"
