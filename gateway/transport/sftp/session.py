"""An SSH session with a mailbox's server. No credential goes to a host that is not trusted."""

import logging
import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from paramiko import AuthenticationException, PKey, SFTPError, Transport
from paramiko.ssh_exception import IncompatiblePeer

from gateway.config import secrets
from gateway.config.connections import Sftp
from gateway.errors import GatewayError
from gateway.transport.sftp.faults import LinkError, PermanentError, quoted
from gateway.transport.sftp.line import Line
from gateway.transport.sftp.mailbox import Mailbox
from gateway.transport.sftp.trust import KnownHosts

# paramiko would print a traceback for each fault that is also raised, outside the gateway's log.
logging.getLogger("paramiko").addHandler(logging.NullHandler())


class Session:
    """Built on Transport, which unlike SSHClient knows of no agent and looks for no keys."""

    def __init__(self, config: Sftp, root: Path, line: Line, transport: Transport) -> None:
        self._config, self._root, self._line, self._transport = config, root, line, transport
        self._known = KnownHosts(root / config.known_hosts, config.host, config.port)
        # A server has several keys, and shows the first type that we ask for.
        options = transport.get_security_options()
        options.key_types = sorted(options.key_types, key=self._known.expects, reverse=True)
        with line.waiting("agreeing keys"):
            try:
                transport.start_client()
            except IncompatiblePeer as error:
                reason = f"{line.place} has no algorithm in common with the gateway"
                raise PermanentError(f"{reason}: {quoted(error)}") from None
            self.host_key = self._known.judge(transport.get_remote_server_key())

    def log_in(self) -> Mailbox:
        self._known.require(self.host_key)
        config, transport = self._config, self._transport
        ways: dict[str, Callable[[], object]] = {}
        if config.key_file:
            key = _private_key(self._root / config.key_file, config.key_passphrase_env)
            ways["key"] = partial(transport.auth_publickey, config.username, key)
        if config.password_env:
            password = _secret(config.password_env)
            ways["password"] = partial(transport.auth_password, config.username, password)
        if not any(map(self._is_let_in, ways.values())):
            raise PermanentError(
                f"{self._line.place} refused the log-in of {config.username} "
                f"by {' and '.join(ways)}: authentication failed"
            )
        with self._line.waiting("starting SFTP"):
            channel = transport.open_session()
            channel.invoke_subsystem("sftp")
        return Mailbox(channel, self._line)

    def _is_let_in(self, offer: Callable[[], object]) -> bool:
        with self._line.waiting("logging in"):
            try:
                offer()
            except AuthenticationException:
                if not self._transport.is_active():  # paramiko calls this a failed log-in too
                    raise LinkError(f"{self._line.place} hung up during the log-in") from None
                return False
            return self._transport.is_authenticated()


@contextmanager
def open_session(config: Sftp, root: Path, stop: threading.Event) -> Iterator[Session]:
    """Leaves no thread or descriptor behind. Relative paths start at `root`."""
    with Line(config.host, config.port, config.timeout_seconds, stop) as line:
        transport = Transport(line.connect())
        beyond_ours = config.timeout_seconds + 5
        transport.banner_timeout = transport.handshake_timeout = beyond_ours
        transport.auth_timeout = transport.channel_timeout = beyond_ours
        try:
            yield Session(config, root, line, transport)
        except SFTPError as error:
            raise LinkError(f"{line.place} does not keep to SFTP: {quoted(error)}") from None
        finally:
            line.cut()
            if transport.is_alive():
                transport.join(beyond_ours)
            transport.close()
            # A failed handshake leaves its timer's thread running.
            transport.packetizer.complete_handshake()


def _secret(variable: str) -> str:
    try:
        return secrets.from_environment(variable)
    except GatewayError as error:
        raise PermanentError(str(error)) from None


def _private_key(path: Path, passphrase_env: str | None) -> PKey:
    passphrase = os.fsencode(_secret(passphrase_env)) if passphrase_env else None
    try:
        return PKey.from_path(path, passphrase)  # type: ignore[arg-type]  # cryptography needs bytes
    except OSError as error:
        raise PermanentError(f"key_file {path}: {error.strerror}") from None
    except Exception:  # of many kinds, and their text could quote the key
        raise PermanentError(
            f"key_file {path} is not an Ed25519, ECDSA or RSA private key, "
            "or key_passphrase_env does not fit it"
        ) from None
