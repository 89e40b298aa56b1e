"""A password in the wrong place reaches no log, status, store, message or backup."""

import socket

import pytest

from gateway.config.settings import load_settings
from gateway.errors import GatewayError
from tests.support.home import CONFIG, Home
from tests.support.sftp import MailboxServer

MISPLACED = """
[partners.XYZ]
role = "network"
organisation_id = 999
report_password_env = {value}

[console]
password_env = {value}
"""


def everything_in(folder):
    return b"".join(path.read_bytes() for path in folder.rglob("*") if path.is_file())


@pytest.fixture
def server(tmp_path):
    with MailboxServer(tmp_path / "server") as server:
        yield server


@pytest.fixture
def closed_port():
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


@pytest.mark.parametrize("value", ['"Tr0ub4dor&3"', "'Tr0ub4dor'", r'"a\"Tr0ub4dor"'])
def test_a_password_typed_for_a_variables_name(home, tmp_path, server, value):
    server.add_to(home, password_env="Tr0ub4dor&3", key_file=None)
    home.configure(MISPLACED.format(value=value))
    copy = tmp_path / "copy"
    commands = [("run", "--once"), ("status",), ("console", "--port", 0), ("backup", copy)]
    run, _, console, backup = results = [home.cli(*each, status=None) for each in commands]
    with pytest.raises(GatewayError, match=r"partners\.XYZ\.report_password_env") as raised:
        load_settings(home.path).report_password("XYZ")
    assert "password_env names is not set" in run.out + run.err
    assert "console.password_env" in console.err
    assert "skipped gateway.toml, partners.ABC.sftp.password_env" in backup.out
    assert "Tr0ub4dor" not in f"{results}{raised.value}{home.dump()}"
    assert b"Tr0ub4dor" not in everything_in(copy)
    assert load_settings(copy).console.password_env == "REMOVED_FROM_BACKUP"


@pytest.mark.parametrize("name", ["ABC_PASSWORD", "abc_password", "odd-but.set"])
def test_a_variables_name_is_backed_up_as_it_is(home, tmp_path, monkeypatch, name):
    monkeypatch.setenv("odd-but.set", "made-up")
    home.configure(f'[console]\npassword_env = "{name}"')
    assert home.json("backup", tmp_path / "copy")["skipped"] == []
    assert load_settings(tmp_path / "copy").console.password_env == name


def test_a_backup_has_only_the_credentials_that_the_configuration_names(home, tmp_path):
    for name in (".pgpass", ".ssh/other", "gateway.toml.old", "service.env"):
        home.write(name, "Tr0ub4dor")
    home.write(".ssh/console", "needed")
    home.configure('[console]\npassword_file = ".ssh/console"')
    home.configure('# database = "postgresql://gateway:Tr0ub4dor@db.example/gateway"')
    skipped = [each["path"] for each in home.json("backup", tmp_path / "copy")["skipped"]]
    assert skipped == [".pgpass", ".ssh", "gateway.toml.old", "service.env"]
    assert b"Tr0ub4dor" not in everything_in(tmp_path / "copy")
    assert (tmp_path / "copy/.ssh/console").read_text() == "needed"


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://gateway@127.0.0.1:{port}/gateway&password=Tr0ub4dor",
        "postgresql://gateway@127.0.0.1:{port}/gateway password=Tr0ub4dor",
        "postgresql://127.0.0.1:{port}/gateway?password=Tr0ub4dor@127.0.0.1:{port}",
        "postgresql://localhost/Tr0ub4dor@127.0.0.1:{port}/gateway",
    ],
)
def test_a_password_in_the_wrong_part_of_a_database_url(tmp_path, closed_port, url):
    home, line = Home(tmp_path), f'\ndatabase = "{url.format(port=closed_port)}"\n'
    home.write("gateway.toml", CONFIG.replace("\n", line, 1))
    said = home.cli("status", status=2).err
    assert ("USER:PASSWORD@HOST" in said, "Tr0ub4dor" in said) == (True, False)
