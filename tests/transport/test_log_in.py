"""Kinds of key, and servers that log in or refuse in unusual ways."""

import socket
import threading

import asyncssh
import paramiko
import pytest

from gateway.config.connections import Sftp
from gateway.transport.sftp.faults import PermanentError
from gateway.transport.sftp.probe import probe
from gateway.transport.sftp.retrying_connection import with_mailbox
from tests.support.sftp import PASSWORD, PASSWORD_ENV


def settings(folder, port, known_hosts_line, **keys):
    (folder / "known_hosts").write_text(known_hosts_line)
    return Sftp(host="127.0.0.1", port=port, username="gateway", known_hosts="known_hosts", **keys)


@pytest.mark.parametrize("passphrase", [None, PASSWORD])
@pytest.mark.parametrize("kind", ["ssh-ed25519", "ecdsa-sha2-nistp256", "ssh-rsa"])
def test_a_pkcs8_key_logs_in(server, tmp_path, monkeypatch, kind, passphrase):
    monkeypatch.setenv(PASSWORD_ENV, PASSWORD)
    server.client_key = asyncssh.generate_private_key(kind)
    (tmp_path / "key").write_bytes(server.client_key.export_private_key("pkcs8-pem", passphrase))
    keys = {"key_file": "key", "key_passphrase_env": passphrase and PASSWORD_ENV}
    found = probe(settings(tmp_path, server.port, server.known_hosts_line(), **keys), tmp_path)
    assert (found.logged_in, found.problems) == (True, [])


def test_a_putty_key_is_refused_with_the_command_that_converts_it(server, tmp_path):
    (tmp_path / "key.ppk").write_text("PuTTY-User-Key-File-3: ssh-ed25519\nEncryption: none\n")
    config = settings(tmp_path, server.port, server.known_hosts_line(), key_file="key.ppk")
    (problem,) = probe(config, tmp_path).problems
    assert f"puttygen {tmp_path}/key.ppk -O private-openssh" in problem
    assert server.calls["log_in"] == 0


def test_a_hang_up_on_a_password_is_a_refusal_and_is_not_retried(server, tmp_path, monkeypatch):
    monkeypatch.setenv(PASSWORD_ENV, "wrong-horse")
    server.hooks["password"] = server.hang_up
    config = settings(tmp_path, server.port, server.known_hosts_line(), password_env=PASSWORD_ENV)
    with pytest.raises(PermanentError, match="refused the log-in of gateway by password: it hung"):
        with_mailbox(config, tmp_path, threading.Event(), print)
    assert server.calls["connect"] == 1


class TwoFactors(paramiko.ServerInterface):
    """Wants its methods in order. asyncssh's server cannot ask for a second one."""

    def __init__(self, methods):
        self.wanted = list(methods)

    def get_allowed_auths(self, username):
        return self.wanted[0]

    def check_auth_password(self, username, password):
        return self._offered("password")

    def check_auth_publickey(self, username, key):
        return self._offered("publickey")

    def check_channel_request(self, kind, number):
        return paramiko.OPEN_SUCCEEDED

    def _offered(self, method):
        if method != self.wanted[0]:
            return paramiko.AUTH_FAILED
        del self.wanted[0]
        return paramiko.AUTH_PARTIALLY_SUCCESSFUL if self.wanted else paramiko.AUTH_SUCCESSFUL


@pytest.mark.parametrize("methods", [("password", "publickey"), ("publickey", "password")])
def test_a_server_that_wants_a_password_and_a_key_gets_both(tmp_path, monkeypatch, methods):
    def serve():
        with paramiko.Transport(listener.accept()[0]) as transport:
            transport.add_server_key(key)
            transport.set_subsystem_handler("sftp", paramiko.SFTPServer)
            transport.start_server(server=factors)
            transport.join(30)

    monkeypatch.setenv(PASSWORD_ENV, PASSWORD)
    key, factors = paramiko.ECDSAKey.generate(), TwoFactors(methods)
    paramiko.ECDSAKey.generate().write_private_key_file(tmp_path / "key")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
        thread = threading.Thread(target=serve, daemon=True)
        thread.start()
        line = f"[127.0.0.1]:{port} {key.get_name()} {key.get_base64()}"
        config = settings(tmp_path, port, line, key_file="key", password_env=PASSWORD_ENV)
        found = probe(config, tmp_path)
        thread.join()
    assert (found.logged_in, factors.wanted) == (True, [])
