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
from gateway.transport.sftp.deadline_socket import DeadlineSocket
from gateway.transport.sftp.faults import DroppedError, LinkError, PermanentError, quoted
from gateway.transport.sftp.mailbox import Mailbox
from gateway.transport.sftp.private_keys import load_private_key
from gateway.transport.sftp.trust import KnownHosts

# paramiko would print a traceback for each fault that is also raised, outside the gateway's log.
logging.getLogger("paramiko").addHandler(logging.NullHandler())


class Session:
    """Built on Transport, which unlike SSHClient knows of no agent and looks for no keys."""

    def __init__(
        self, config: Sftp, root: Path, link: DeadlineSocket, transport: Transport
    ) -> None:
        self._config, self._root, self._link, self._transport = config, root, link, transport
        self._known = KnownHosts(root / config.known_hosts, config.host, config.port)
        # A server has several keys, and shows the first type that we ask for.
        options = transport.get_security_options()
        options.key_types = sorted(options.key_types, key=self._known.expects, reverse=True)
        with link.waiting("agreeing keys"):
            try:
                transport.start_client()
            except IncompatiblePeer as error:
                reason = f"{link.place} has no algorithm in common with the gateway"
                raise PermanentError(f"{reason}: {quoted(error)}") from None
            self.host_key = self._known.validate(transport.get_remote_server_key())

    def log_in(self) -> Mailbox:
        """Logs in by key or password. Raises PermanentError if the host key is not trusted."""
        self._known.require(self.host_key)
        config, transport = self._config, self._transport
        methods: dict[str, Callable[[], object]] = {}
        if config.key_file:
            key = _private_key(self._root / config.key_file, config.key_passphrase_env)
            methods["key"] = partial(transport.auth_publickey, config.username, key)
        if config.password_env:
            password = _secret(config.password_env, "password_env")
            methods["password"] = partial(transport.auth_password, config.username, password)
        if not transport.is_active():
            raise DroppedError(f"{self._link.place} hung up before the log-in")
        refused = (
            f"{self._link.place} refused the log-in of {config.username} by {' and '.join(methods)}"
        )
        try:
            self._authenticate(list(methods.values()))
        except DroppedError:
            # Many servers refuse by hanging up, and count it against the account all the same.
            raise PermanentError(f"{refused}: it hung up during the log-in") from None
        if not transport.is_authenticated():
            raise PermanentError(f"{refused}: authentication failed")
        with self._link.waiting("starting SFTP"):
            channel = transport.open_session()
            channel.invoke_subsystem("sftp")
        return Mailbox(channel, self._link)

    def _authenticate(self, offers: list[Callable[[], object]]) -> None:
        """Makes each offer in turn. A server that accepts one and wants more is offered the rest.

        It may ask for them in any order, so those that it refused earlier are offered again.
        """
        for offer in offers:
            if self._is_accepted(offer):
                if not self._transport.is_authenticated():
                    self._authenticate([other for other in offers if other is not offer])
                return

    def _is_accepted(self, offer: Callable[[], object]) -> bool:
        with self._link.waiting("logging in"):
            try:
                offer()
            except AuthenticationException:
                if not self._transport.is_active():  # paramiko calls this a failed log-in too
                    raise DroppedError(f"{self._link.place} hung up") from None
                return False
            return True


@contextmanager
def open_session(config: Sftp, root: Path, stop: threading.Event) -> Iterator[Session]:
    """Connects and exchanges keys, without logging in. Relative paths start at `root`."""
    with DeadlineSocket(config.host, config.port, config.timeout_seconds, stop) as link:
        transport = Transport(link.connect())
        beyond_ours = config.timeout_seconds + 5
        transport.banner_timeout = transport.handshake_timeout = beyond_ours
        transport.auth_timeout = transport.channel_timeout = beyond_ours
        try:
            yield Session(config, root, link, transport)
        except SFTPError as error:
            raise LinkError(f"{link.place} does not keep to SFTP: {quoted(error)}") from None
        finally:
            link.cut()
            if transport.is_alive():
                transport.join(beyond_ours)
            transport.close()
            # A failed handshake leaves its timer's thread running.
            transport.packetizer.complete_handshake()


def _secret(variable: str, setting: str) -> str:
    try:
        return secrets.from_environment(variable, setting)
    except GatewayError as error:
        raise PermanentError(str(error)) from None


def _private_key(path: Path, passphrase_env: str | None) -> PKey:
    passphrase = None
    if passphrase_env:
        passphrase = os.fsencode(_secret(passphrase_env, "key_passphrase_env"))
    return load_private_key(path, passphrase)
