"""A file in a mailbox. Names are bytes, because a server may use any encoding."""

import posixpath
from dataclasses import dataclass

from gateway.models.files import safe_name
from gateway.transport.inbox import is_temporary

Version = tuple[int | None, int | None]


@dataclass(frozen=True)
class RemoteFile:
    name: bytes
    size: int | None  # a server need not give either of these
    modified: int | None
    oddity: str | None

    @property
    def version(self) -> Version:
        return self.size, self.modified

    @property
    def is_temporary(self) -> bool:
        return is_temporary(self.name.decode(errors="replace"))


def local_name(name: bytes) -> str:
    safe = safe_name(name.decode(errors="replace")) or "_"
    # Cutting a long name short could give it an ending that the scan passes over.
    return f"{safe[:-1]}_" if is_temporary(safe) else safe


def remote_path(folder: str, name: bytes) -> bytes:
    return posixpath.join(folder.encode(), name)
