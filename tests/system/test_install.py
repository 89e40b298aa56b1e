import re

import pytest

from tests.system.host import CHECKOUT, HOME, WORK

UNITS = ["uklink-gateway", "uklink-gateway-console", "uklink-gateway-worker@2"]


def state(host):
    listing = host.run("find", HOME, "/etc/uklink-gateway", "-printf", r"%p %U %G %m\n").stdout
    return sorted(listing.splitlines()), host.path("/etc/passwd").read_text()


@pytest.mark.parametrize("name", UNITS)
def test_each_unit_verifies_and_is_as_well_confined_as_the_service(host, name):
    unit, service = (f"/etc/systemd/system/{each}.service" for each in (name, UNITS[0]))
    done = host.run("systemd-analyze", "verify", unit)
    assert "uklink-gateway" not in done.stdout + done.stderr
    report = host.run("systemd-analyze", "security", "--offline=true", unit).stdout
    assert float(re.search(r"exposure level for \S+ ([\d.]+)", report)[1]) <= 2
    assert sandbox(host, unit.replace("@2", "@")) == sandbox(host, service)


def sandbox(host, unit):
    text = host.path(unit).read_text()
    identity = re.findall(r"^(?:User|Group|UMask|Environment\w*)=.*", text, re.MULTILINE)
    return identity, text[text.index("ProtectSystem=") : text.index("[Install]")]


def test_installing_and_adding_a_partner_again_change_nothing(host):
    key = host.make_key("ABC") + ".pub"
    host.run("uklink-add-partner", "ABC", key)
    host.configure("# the operator's own")
    before = state(host)
    assert host.run(CHECKOUT / "systemd/install").stderr == ""
    host.run("uklink-add-partner", "ABC", key)
    assert state(host) == before
    assert "the operator's own" in host.path(f"{HOME}/gateway.toml").read_text()


def test_add_partner_refuses_bad_input_and_changes_nothing(host):
    private = host.make_key("ABC")
    host.path(f"{WORK}/empty").touch()
    host.run("useradd", "uklink-def")
    before = state(host)
    for arguments, message in [
        ([], "usage"),
        (["abc"], "three capitals"),
        (["../"], "three capitals"),
        (["ABCD"], "three capitals"),
        (["ABC", "missing"], "cannot read"),
        (["ABC", "empty"], "holds no key"),
        (["ABC", private], "only OpenSSH public keys"),
        (["DEF", f"{private}.pub"], "not this partner's"),
    ]:
        assert message in host.run("uklink-add-partner", *arguments, status=2).stderr
    assert state(host) == before


def test_the_drop_in_leaves_other_users_alone(host):
    host.run("uklink-add-partner", "ABC", host.make_key("ABC") + ".pub")
    host.start_sshd()

    def settings(user):
        shown = host.run("sshd", "-T", "-f", f"{WORK}/sshd_config", "-C", f"user={user}")
        return set(shown.stdout.splitlines())

    assert {"chrootdirectory none", "forcecommand none", "x11forwarding yes"} <= settings("root")
    assert {"chrootdirectory %h", "disableforwarding yes"} <= settings("uklink-abc")
