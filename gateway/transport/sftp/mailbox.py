"""SFTP calls that each have a deadline, and whose every reply is checked.

paramiko's own listing fails on a name that is not UTF-8, its prefetch runs a thread, and its files
drop the replies to writes and closes. So those calls are made here from its single requests.
"""

import posixpath
import stat
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

from paramiko import Channel, Message, SFTPAttributes, SFTPClient, SFTPError, sftp

from gateway.transport.sftp.deadline_socket import DeadlineSocket
from gateway.transport.sftp.faults import (
    ForbiddenError,
    LinkError,
    MissingError,
    PartialUploadError,
    TransferError,
    quoted,
)
from gateway.transport.sftp.remote import RemoteFile

MOST_LISTED = 200_000
_BLOCK_BYTES = 32_768  # the most that every server must take
_MOST_IN_FLIGHT = 64  # as OpenSSH's client
_MOST_OTHER_REPLIES = 4 * _MOST_IN_FLIGHT
_MODES_BY_LETTER = {b"d": stat.S_IFDIR, b"l": stat.S_IFLNK}


class _EndError(TransferError):
    """There is no more of the file or the listing."""


_FAULTS_BY_STATUS: dict[int, type[TransferError]] = {
    sftp.SFTP_EOF: _EndError,
    sftp.SFTP_NO_SUCH_FILE: MissingError,
    sftp.SFTP_PERMISSION_DENIED: ForbiddenError,
    sftp.SFTP_OP_UNSUPPORTED: ForbiddenError,
}


class _Requests(SFTPClient):
    """The one place that relies on the inside of paramiko's client."""

    def __init__(self, channel: Channel, link: DeadlineSocket) -> None:
        self._link = link
        self._inner: Any = super()
        self._replies: dict[int, tuple[int, Message]] = {}
        super().__init__(channel)

    def send(self, command: int, *arguments: object) -> int:
        return int(self._inner._async_request(self, command, *arguments))

    def reply(self, number: int, expected: int, doing: str) -> Message:
        unread = _MOST_OTHER_REPLIES
        while number not in self._replies:
            # Each packet starts the deadline afresh, so a stream of others must not go on for ever.
            if (unread := unread - 1) < 0:
                raise self._broken("it keeps replying to requests that were not made")
            try:
                self._inner._read_response()
            except SFTPError as error:
                raise self._broken(quoted(error)) from None
        kind, message = self._replies.pop(number)
        if kind == sftp.CMD_STATUS and (code := message.get_int()) != sftp.SFTP_OK:
            said = quoted(message.get_binary().decode(errors="replace")) or f"status {code}"
            raise _FAULTS_BY_STATUS.get(code, TransferError)(
                f"the server refused to {doing}: {said}"
            )
        if kind != expected:
            raise self._broken(f"a reply of type {kind} came, where {expected} was due")
        return message

    def call(self, command: int, expected: int, doing: str, *arguments: object) -> Message:
        return self.reply(self.send(command, *arguments), expected, doing)

    def forget_replies(self) -> None:
        self._replies.clear()

    def _broken(self, how: str) -> LinkError:
        return LinkError(f"{self._link.place} does not keep to SFTP: {how}")

    def _async_response(self, kind: int, message: Message, number: int) -> None:
        self._replies[number] = kind, message

    def _send_packet(self, kind: int, packet: Message) -> None:
        with self._link.waiting("taking a request"):
            self._inner._send_packet(kind, packet)

    def _read_packet(self) -> Any:
        with self._link.waiting("a reply was due"):
            return self._inner._read_packet()


class Mailbox:
    """Raises TransferError when the server refuses a call, and LinkError when it is lost."""

    def __init__(self, channel: Channel, link: DeadlineSocket) -> None:
        self._requests = _Requests(channel, link)

    def listing(self, folder: bytes) -> list[RemoteFile]:
        """Stops once it has MOST_LISTED entries, so that memory is bounded."""
        requests, doing = self._requests, f"list {_shown(folder)}"
        found: list[RemoteFile] = []
        with self._opened(sftp.CMD_OPENDIR, doing, folder) as handle, suppress(_EndError):
            while len(found) < MOST_LISTED:
                names = requests.call(sftp.CMD_READDIR, sftp.CMD_NAME, doing, handle)
                if not (count := min(names.get_int(), MOST_LISTED)):
                    break
                for _ in range(count):
                    name, long_name = names.get_binary(), names.get_binary()
                    found.append(_remote_file(name, names, long_name))
        return found

    def look(self, path: bytes) -> RemoteFile | None:
        """None only if the file is surely not there. A link is not followed."""
        folder, name = posixpath.split(path)
        doing = f"look at {_shown(path)}"
        try:
            return _remote_file(name, self._call(sftp.CMD_LSTAT, doing, path, gives=sftp.CMD_ATTRS))
        except MissingError:
            return None
        except TransferError:
            # Some servers have no lstat, and some give no reason when a file is missing.
            listed = self.listing(folder or b".")
            found = next((file for file in listed if file.name == name), None)
            if found is None and len(listed) >= MOST_LISTED:
                raise
            return found

    def require_folder(self, folder: bytes) -> None:
        doing = f"look at {_shown(folder)}"
        try:
            reply = self._call(sftp.CMD_STAT, doing, folder, gives=sftp.CMD_ATTRS)
        except MissingError:
            raise MissingError(f"the mailbox has no folder {_shown(folder)}") from None
        except TransferError:
            self.listing(folder)
        else:
            if (mode := _attributes(reply).st_mode) and stat.S_ISREG(mode):
                raise TransferError(f"{_shown(folder)} is not a folder")

    def read(self, path: bytes, keep: Callable[[bytes], object]) -> None:
        """Passes the file's bytes to `keep`, in order, until the server says that it has ended."""
        requests, doing = self._requests, f"read {_shown(path)}"
        how = sftp.SFTP_FLAG_READ, SFTPAttributes()
        with self._opened(sftp.CMD_OPEN, doing, path, *how) as handle, suppress(_EndError):

            def ask(start: int, end: int) -> tuple[int, int, int]:
                number = requests.send(sftp.CMD_READ, handle, sftp.int64(start), end - start)
                return number, start, end

            asked, window = _BLOCK_BYTES, 1
            in_flight = deque([ask(0, asked)])
            while True:
                number, start, end = in_flight.popleft()
                block = requests.reply(number, sftp.CMD_DATA, doing).get_binary()[: end - start]
                if not block:
                    return
                keep(block)
                if start + len(block) < end:  # a server may give less than it was asked for
                    in_flight.appendleft(ask(start + len(block), end))
                else:
                    window = min(window + 1, _MOST_IN_FLIGHT)
                while len(in_flight) < window:
                    in_flight.append(ask(asked, asked + _BLOCK_BYTES))
                    asked += _BLOCK_BYTES

    def write(self, path: bytes, source: IO[bytes], *, replace: bool = True) -> None:
        """Returns only if the server accepted every write, and the close.

        Without `replace`, the server is asked to refuse a name that is in use.
        """
        requests, doing = self._requests, f"write {_shown(path)}"
        if_there = sftp.SFTP_FLAG_TRUNC if replace else sftp.SFTP_FLAG_EXCL
        how = sftp.SFTP_FLAG_WRITE | sftp.SFTP_FLAG_CREATE | if_there, SFTPAttributes()
        in_flight: deque[int] = deque()
        created, offset = False, 0
        try:
            with self._opened(sftp.CMD_OPEN, doing, path, *how, must_close=True) as handle:
                created = True
                while block := source.read(_BLOCK_BYTES):
                    number = requests.send(sftp.CMD_WRITE, handle, sftp.int64(offset), block)
                    in_flight.append(number)
                    offset += len(block)
                    if len(in_flight) == _MOST_IN_FLIGHT:
                        requests.reply(in_flight.popleft(), sftp.CMD_STATUS, doing)
                for number in in_flight:
                    requests.reply(number, sftp.CMD_STATUS, doing)
        except TransferError as refusal:
            if created:
                raise PartialUploadError(str(refusal)) from None
            raise

    def require_link(self) -> None:
        """Raises LinkError unless the server answers. A refusal is an answer too."""
        with suppress(TransferError):
            self._call(sftp.CMD_REALPATH, "name the home folder", b".", gives=sftp.CMD_NAME)

    def rename(self, old: bytes, new: bytes) -> None:
        """The protocol's own rename, which every server has. posix_rename would overwrite."""
        self._call(sftp.CMD_RENAME, f"rename {_shown(old)} to {_shown(new)}", old, new)

    def remove(self, path: bytes) -> None:
        with suppress(MissingError):
            self._call(sftp.CMD_REMOVE, f"delete {_shown(path)}", path)

    def _call(
        self, command: int, doing: str, *arguments: object, gives: int = sftp.CMD_STATUS
    ) -> Message:
        return self._requests.call(command, gives, doing, *arguments)

    @contextmanager
    def _opened(
        self, command: int, doing: str, path: bytes, *how: object, must_close: bool = False
    ) -> Iterator[bytes]:
        handle = self._call(command, doing, path, *how, gives=sftp.CMD_HANDLE).get_binary()
        try:
            yield handle
        except (TransferError, OSError):
            self._close(handle, path, checked=False)
            raise
        self._close(handle, path, checked=must_close)

    def _close(self, handle: bytes, path: bytes, *, checked: bool) -> None:
        try:
            self._call(sftp.CMD_CLOSE, f"close {_shown(path)}", handle)
        except TransferError:
            if checked:
                raise
        finally:
            self._requests.forget_replies()  # to requests past the end, or past a refusal


def _attributes(message: Message) -> SFTPAttributes:
    found: SFTPAttributes = SFTPAttributes._from_msg(message)  # type: ignore[attr-defined]
    return found


def _remote_file(name: bytes, message: Message, long_name: bytes = b"") -> RemoteFile:
    given = _attributes(message)
    kind = stat.S_IFMT(given.st_mode or 0) or _MODES_BY_LETTER.get(long_name[:1], stat.S_IFREG)
    oddities = {stat.S_IFREG: None, stat.S_IFDIR: "a folder", stat.S_IFLNK: "a symbolic link"}
    oddity = oddities.get(kind, "a pipe or device")
    if not name or any(separator in name for separator in b"/\\\0"):
        oddity = "named by a path"
    return RemoteFile(name=name, size=given.st_size, modified=given.st_mtime, oddity=oddity)


def _shown(path: bytes) -> str:
    return quoted(path.decode(errors="replace"))
