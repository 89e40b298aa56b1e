"""What the disk holds of one remote file, from the first read until the remote one is deleted.

Its folder has a note, and the bytes under a name that says how far they have got: `.reading`,
then `.held`, then the file's own. Each step is one rename, so a crash leaves no doubt.
"""

import hashlib
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from pydantic import BaseModel

from gateway.store import disk
from gateway.transport.sftp.remote import Version, local_name

_NOTE = ".note"


class Note(BaseModel, frozen=True):
    name: str  # the remote name's bytes, as Latin-1
    version: Version = (None, None)  # the size and time when it was last opened
    sha256: str | None = None  # of the last read that reached the end
    unchanged_since: float = 0
    interrupted: bool = False  # the last read did not reach the end
    turn: str = ""  # sorts the files that are ready
    whole: bool = False
    gone: bool = False  # the mailbox no longer has these bytes
    taken_sha256: str | None = None  # of what was handed to the gateway, and not yet deleted
    taken_version: Version | None = None


class Download:
    def __init__(self, parent: Path, remote_name: bytes) -> None:
        self.remote_name, self.name = remote_name, local_name(remote_name)
        self._folder = parent / hashlib.sha256(remote_name).hexdigest()[:32]
        self._reading = self._folder / ".reading"
        self.held = self._folder / ".held"
        self.ready = self._folder / self.name
        try:
            self.note = Note.model_validate_json((self._folder / _NOTE).read_bytes())
        except FileNotFoundError:
            self.note = Note(name=remote_name.decode("latin-1"))

    def record(self, **changes: object) -> None:
        note, draft = self.note.model_copy(update=changes), self._folder / ".draft"
        disk.make_folder(self._folder)
        disk.write(draft, [note.model_dump_json().encode()])
        disk.move(draft, self._folder / _NOTE)
        self.note = note

    @contextmanager
    def receiving(self) -> Iterator[BinaryIO]:
        """Whatever arrives is held, since reading it may have removed the only other copy."""
        try:
            with self._reading.open("wb") as target:
                try:
                    yield target
                finally:
                    target.flush()
                    os.fsync(target.fileno())
        except BaseException:
            self.salvage()
            raise
        disk.move(self._reading, self.held)

    def salvage(self) -> None:
        """Of an unfinished read and an earlier one, holds the longer."""
        if _size(self._reading) > _size(self.held):
            disk.move(self._reading, self.held)
        self._reading.unlink(missing_ok=True)

    def forget(self) -> None:
        self.held.unlink(missing_ok=True)
        (self._folder / _NOTE).unlink(missing_ok=True)
        if self._folder.exists():
            shutil.rmtree(self._folder)
            disk.sync_folder(self._folder.parent)


def downloads(parent: Path) -> list[Download]:
    """Those that are noted. A folder with no note is what a crash left of nothing."""
    found = []
    for folder in filter(Path.is_dir, sorted(parent.iterdir())):
        if (folder / _NOTE).exists():
            note = Note.model_validate_json((folder / _NOTE).read_bytes())
            found.append(Download(parent, note.name.encode("latin-1")))
        else:
            shutil.rmtree(folder)
    return found


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0
