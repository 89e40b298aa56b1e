"""Lists what is in a partner's inbox."""

import heapq
import os
import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from gateway.models.clock import UK, Clock
from gateway.transport import plain

_IN_TRANSIT = (
    ".part",
    ".filepart",
    ".partial",
    ".tmp",
    ".temp",
    ".writing",
    ".uploading",
    ".inprogress",
    ".crdownload",
)


def is_temporary(name: str, more_suffixes: Sequence[str] = ()) -> bool:
    """Whether this is a name that clients use until an upload is complete."""
    suffixes = (*_IN_TRANSIT, *map(str.lower, more_suffixes))
    return name.startswith(".") or name.lower().endswith(suffixes)


def landed_at(status: os.stat_result, clock: Clock) -> datetime:
    """When a file was last written or renamed. A fixed business clock stands in for that."""
    if clock.fixed:
        return clock.now()
    # A file server's clock may be ahead of ours.
    return datetime.fromtimestamp(min(status.st_ctime, time.time()), UK)


@dataclass(frozen=True)
class Entry:
    """An inbox entry, as it was when the inbox was listed."""

    partner: str
    path: Path
    status: os.stat_result

    @property
    def oddity(self) -> str | None:
        """What the entry is, such as "a folder", unless it is a regular file."""
        return plain.oddity(self.status)

    @property
    def version(self) -> tuple[int, int, int]:
        """A value that changes whenever the file is written or replaced."""
        return _version(self.status)

    @property
    def seconds_unchanged(self) -> float:
        # A partner can set the modification time to anything, but not the change time.
        return max(0.0, time.time() - self.status.st_ctime)

    def is_as_listed(self) -> bool:
        try:
            return _version(self.path.lstat()) == self.version
        except FileNotFoundError:
            return False


def _version(status: os.stat_result) -> tuple[int, int, int]:
    return status.st_ino, status.st_size, status.st_ctime_ns


def list_inbox(
    partner: str, folder: Path, most: int | None = None, more_suffixes: Sequence[str] = ()
) -> list[Entry]:
    """The first entries by name. However many there are, only `most` are held in memory."""
    with os.scandir(folder) as found:
        # Files come first, so that leftovers that are never taken cannot crowd them out.
        names = (
            (is_temporary(e.name, more_suffixes) or not e.is_file(follow_symlinks=False), e.name)
            for e in found
        )
        first = sorted(names) if most is None else heapq.nsmallest(most, names)
    entries = []
    for path in (folder / name for _, name in first):
        try:
            entries.append(Entry(partner=partner, path=path, status=path.lstat()))
        except FileNotFoundError:
            continue  # renamed since the listing; the next scan sees its new name
    return entries
