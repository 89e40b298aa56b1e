"""A file in a mailbox. Names are bytes, because a server may use any encoding."""

import posixpath
from collections.abc import Sequence
from dataclasses import dataclass

from gateway.models.files import safe_name
from gateway.transport.inbox import is_temporary

Version = tuple[int | None, int | None]


@dataclass(frozen=True)
class RemoteFile:
    """A mailbox entry. `oddity` says what it is, unless it is a regular file."""

    name: bytes
    size: int | None  # a server need not give either of these
    modified: int | None
    oddity: str | None

    @property
    def version(self) -> Version:
        return self.size, self.modified

    def is_temporary(self, more_suffixes: Sequence[str]) -> bool:
        return is_temporary(self.name.decode(errors="replace"), more_suffixes)


def local_name(name: bytes) -> str:
    """A safe name under which to store a remote file."""
    safe = safe_name(name.decode(errors="replace")) or "_"
    # Cutting a long name short could give it an ending that the scan passes over.
    return f"{safe[:-1]}_" if is_temporary(safe) else safe


def remote_path(folder: str, name: bytes) -> bytes:
    return posixpath.join(folder.encode(), name)
