"""A partner's pickup folder: which of its files are ours, and what becomes of each once taken."""

import json
from collections.abc import Sequence
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TYPE_CHECKING

import structlog

from gateway.config.connections import Sftp
from gateway.config.settings import Settings
from gateway.store import disk
from gateway.transport.sftp.faults import TransferError
from gateway.transport.sftp.remote import RemoteFile, local_name, remote_path

if TYPE_CHECKING:
    from gateway.transport.sftp.mailbox import Mailbox

log = structlog.get_logger()

_UK_LINK_NAME = f"{'[a-z0-9]' * 3}{'[0-9]' * 2}.[pt]n{'[0-9]' * 6}.{'[a-z0-9]' * 3}"
_MOST_COPIES = 100  # of the same bytes under the same name, in the after_pickup folder


def default_patterns(settings: Settings, partner: str) -> tuple[str, ...]:
    """Globs for every name under which the gateway has a use for this partner's files."""
    role, ours = settings.partners[partner].role, settings.gateway.short_code
    if role == "supplier":
        return ("*",)  # electricity files have no naming rule
    if role == "central":  # which also sends invoices' workbooks, and reports
        return _UK_LINK_NAME, "*.xlsx", f"{ours}_*.txt", f"{ours}_*.csv"
    return (_UK_LINK_NAME,)


class PickupFolder:
    """The folder as one connection sees it."""

    def __init__(
        self,
        mailbox: "Mailbox",
        config: Sftp,
        patterns: Sequence[str],
        temporary_suffixes: Sequence[str],
    ) -> None:
        self._suffixes = temporary_suffixes
        self.mailbox, self._config = mailbox, config
        self._folder = config.pickup or "."
        self._patterns = [pattern.lower() for pattern in patterns]
        self._only_listed: set[bytes] = set()  # the server denies these when asked by name

    def path(self, name: bytes) -> bytes:
        return remote_path(self._folder, name)

    def ours(self, logged: Path) -> dict[bytes, RemoteFile]:
        """The files to take. Each other name is logged, unless the file `logged` says it was."""
        files = [file for file in self._listing() if not file.is_temporary(self._suffixes)]
        reasons = {file.name: reason for file in files if (reason := self._why_not_ours(file))}
        _log_once(reasons, logged)
        return {file.name: file for file in files if file.name not in reasons}

    def look(self, name: bytes) -> RemoteFile | None:
        """The file as it is now, or None if it has gone."""
        if name in self._only_listed:
            return next((file for file in self._listing() if file.name == name), None)
        return self.mailbox.look(self.path(name))

    def look_at_listed(self, name: bytes) -> RemoteFile | None:
        """As `look`, for a file that was just listed: it has gone only if a listing agrees."""
        if found := self.look(name):
            return found
        self._only_listed.add(name)
        return self.look(name)

    def clear_away(self, name: bytes, sha256: str) -> None:
        """Deletes a file that has been taken, or moves it to the `after_pickup` folder."""
        if (folder := self._config.done_folder) is None:
            self.mailbox.remove(self.path(name))
            return
        # A name can come again, and some servers' rename overwrites.
        marked = name + f".{sha256[:12]}".encode()
        for free in (name, marked, *(marked + b".%d" % n for n in range(2, _MOST_COPIES))):
            if self.mailbox.look(target := remote_path(folder, free)) is None:
                self.mailbox.rename(self.path(name), target)
                return
        raise TransferError(f"the folder {folder} has no free name for it")

    def _listing(self) -> list[RemoteFile]:
        return self.mailbox.listing(self._folder.encode())

    def _why_not_ours(self, file: RemoteFile) -> str | None:
        if file.oddity:
            return f"it is {file.oddity}"
        name = file.name.decode(errors="replace").lower()
        if not any(fnmatchcase(name, pattern) for pattern in self._patterns):
            return "its name does not match `pattern`"
        return None


def _log_once(reasons: dict[bytes, str], logged: Path) -> None:
    names, before = {name.decode("latin-1"): name for name in reasons}, set[str]()
    with suppress(FileNotFoundError, ValueError):  # at worst, a name is logged again
        before = set(json.loads(logged.read_bytes()))
    for new in sorted(names.keys() - before):
        log.warning("file.ignored", file=local_name(names[new]), reason=reasons[names[new]])
    if names.keys() != before:
        draft = logged.with_name(f"{logged.name}.draft")
        disk.write(draft, [json.dumps(sorted(names)).encode()])
        disk.move(draft, logged)
