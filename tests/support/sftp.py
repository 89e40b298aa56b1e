"""A partner's mailbox on asyncssh's server, on loopback, with a hook for each kind of fault."""

import asyncio
import inspect
import json
import os
import socket
import struct
import threading
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import asyncssh

from tests.support.home import Home

PASSWORD = "correct-horse-battery"
PASSWORD_ENV = "TEST_MAILBOX_PASSWORD"
_HOOKED = (
    "open",
    "read",
    "write",
    "close",
    "remove",
    "rename",
    "posix_rename",
    "lstat",
    "stat",
    "realpath",
)


def wait_until(condition: Callable[[], object], seconds: float = 15) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)


def forbid(*_: object) -> None:
    raise asyncssh.SFTPPermissionDenied("not allowed")


def refuse(*_: object) -> None:
    raise asyncssh.SFTPFailure("not today")


async def freeze(*_: object) -> None:
    await asyncio.Event().wait()


class MailboxServer:
    """`hooks[call](real, *arguments)` stands in for an SFTP call, and may be a coroutine.

    `hooks["start"]` comes before SFTP starts, and `hooks["entry"]` changes a listed entry.
    `hooks["list"]` comes before a listing, and `hooks["password"]` before one is checked.
    """

    def __init__(self, root: Path, **options: Any) -> None:
        self.pickup, self.deliver = root / "to-gateway", root / "from-gateway"
        for folder in (self.pickup, self.deliver):
            folder.mkdir(parents=True)
        self.root = root
        self.hooks: dict[str, Callable[..., Any]] = {}
        self.calls: Counter[str] = Counter()
        self.resets = 0  # how many of the next connections to reset
        self.host_key = asyncssh.generate_private_key("ssh-ed25519")
        self.client_key = asyncssh.generate_private_key("ssh-ed25519")
        self.options = {"server_host_keys": [self.host_key], **options}
        self._connections: set[asyncssh.SSHServerConnection] = set()
        self._tasks: set[asyncio.Task] = set()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.setblocking(False)
        self.port = self._listener.getsockname()[1]
        self._loop = asyncio.new_event_loop()
        self._loop.add_reader(self._listener, self._accept)
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)

    def __enter__(self) -> "MailboxServer":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        asyncio.run_coroutine_threadsafe(self._shut(), self._loop).result(10)
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def known_hosts_line(self, key: asyncssh.SSHKey | None = None) -> str:
        public = (key or self.host_key).export_public_key().decode().strip()
        return f"[127.0.0.1]:{self.port} {public}"

    def add_to(self, home: Home, partner: str = "ABC", **keys: object) -> None:
        """Makes this the partner's mailbox. A key given as None is left out."""
        home.write(f"keys/{partner}", self.client_key.export_private_key())
        home.write(f"keys/{partner}.known_hosts", self.known_hosts_line() + "\n")
        table = {
            "host": "127.0.0.1",
            "port": self.port,
            "username": "gateway",
            "key_file": f"keys/{partner}",
            "known_hosts": f"keys/{partner}.known_hosts",
            "pickup": "/to-gateway",
            "deliver": "/from-gateway",
            "backoff_min_seconds": 0.01,
            **keys,
        }
        lines = (
            f"{key} = {json.dumps(value)}" for key, value in table.items() if value is not None
        )
        home.configure("\n".join([f"[partners.{partner}.sftp]", *lines]))

    def offer(self, name: str | bytes, content: str | bytes) -> Path:
        path = self.pickup / os.fsdecode(name)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def offered(self) -> list[str]:
        return sorted(path.name for path in self.pickup.iterdir())

    def delivered(self) -> dict[str, str]:
        """Everything in the delivery folder, temporary files included."""
        return {path.name: path.read_bytes().decode() for path in sorted(self.deliver.iterdir())}

    def hang_up(self) -> None:
        """For hooks: cuts every connection, with no reply to the call in hand."""
        for connection in list(self._connections):
            connection.abort()

    def _accept(self) -> None:
        accepted, _ = self._listener.accept()
        self.calls["connect"] += 1
        if self.resets:
            self.resets -= 1
            accepted.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            accepted.close()
            return
        accepted.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        task = self._loop.create_task(self._serve(accepted))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)

    async def _serve(self, accepted: socket.socket) -> None:
        try:
            await asyncssh.run_server(
                accepted,
                config=None,
                gss_host=None,
                server_factory=lambda: _Gate(self),
                sftp_factory=self._start_sftp,
                **self.options,
            )
        except (asyncssh.Error, OSError):
            return  # the client gave up, as many tests mean it to

    async def _start_sftp(self, channel: Any) -> asyncssh.SFTPServer:
        if hook := self.hooks.get("start"):
            await hook()
        return _Files(channel, self)

    async def _shut(self) -> None:
        self._loop.remove_reader(self._listener)
        self._listener.close()
        self.hang_up()
        await asyncio.sleep(0)
        others = asyncio.all_tasks() - {asyncio.current_task()}
        for task in others:
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)


class _Gate(asyncssh.SSHServer):
    def __init__(self, server: MailboxServer) -> None:
        self._server = server

    def connection_made(self, connection: asyncssh.SSHServerConnection) -> None:
        self._connection = connection
        self._server._connections.add(connection)

    def connection_lost(self, error: Exception | None) -> None:
        self._server._connections.discard(self._connection)

    def begin_auth(self, username: str) -> bool:
        self._server.calls["log_in"] += 1
        return True

    def password_auth_supported(self) -> bool:
        return True

    def public_key_auth_supported(self) -> bool:
        return True

    def validate_password(self, username: str, password: str) -> bool:
        if hook := self._server.hooks.get("password"):
            hook()
        return password == PASSWORD

    def validate_public_key(self, username: str, key: asyncssh.SSHKey) -> bool:
        return key.public_data == self._server.client_key.public_data


class _Files(asyncssh.SFTPServer):
    def __init__(self, channel: Any, server: MailboxServer) -> None:
        super().__init__(channel, chroot=os.fsencode(server.root))
        self._server = server
        for call in _HOOKED:
            setattr(self, call, self._hooked(call, getattr(self, call)))

    def _hooked(self, call: str, real: Callable[..., Any]) -> Callable[..., Any]:
        async def stand_in(*arguments: object) -> Any:
            self._server.calls[call] += 1
            hook = self._server.hooks.get(call)
            result = hook(real, *arguments) if hook else real(*arguments)
            return await result if inspect.isawaitable(result) else result

        return stand_in

    async def scandir(self, path: bytes) -> Any:
        self._server.calls["list"] += 1
        if (hook := self._server.hooks.get("list")) and inspect.isawaitable(result := hook()):
            await result
        for name in sorted(os.listdir(self.map_path(path))):  # noqa: PTH208 - names are bytes
            status = os.lstat(self.map_path(path) + b"/" + name)
            entry = asyncssh.SFTPName(name, attrs=asyncssh.SFTPAttrs.from_local(status))
            if hook := self._server.hooks.get("entry"):
                hook(entry)
            yield entry
