"""What the disk holds of one remote file, from the first read until it leaves the mailbox.

Its folder has a note, and the bytes under a name that says how far they have got: `.reading`,
then `.held`, then the file's own. Each step is one rename, so a crash leaves no doubt.
"""

import hashlib
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

from pydantic import BaseModel, ValidationError

from gateway.errors import GatewayError
from gateway.store import disk
from gateway.transport.sftp.remote import Version, local_name

_NOTE = ".note"


class Note(BaseModel, frozen=True):
    """A download's progress, saved as JSON in its folder. Renaming a field loses saved state."""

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
    read_at: datetime | None = None  # when these bytes were first read, by the business clock
    recheck_at: float | None = None  # when a second read can show that `version` is these bytes
    broke_link_at: float = 0  # when the connection was last lost over this file


class Download:
    """One remote file's local bytes and note."""

    def __init__(self, parent: Path, remote_name: bytes) -> None:
        self.remote_name, self.name = remote_name, local_name(remote_name)
        self._folder = parent / hashlib.sha256(remote_name).hexdigest()[:32]
        self._reading = self._folder / ".reading"
        self.held = self._folder / ".held"
        self.ready = self._folder / self.name
        try:
            self.note = _note_in(self._folder)
        except FileNotFoundError:
            self.note = Note(name=remote_name.decode("latin-1"))

    def record(self, **changes: object) -> None:
        """Changes fields of the note, and saves it durably."""
        note, draft = self.note.model_copy(update=changes), self._folder / ".draft"
        disk.make_folder(self._folder)
        disk.write(draft, [note.model_dump_json().encode()])
        disk.move(draft, self._folder / _NOTE)
        self.note = note

    @contextmanager
    def receiving(self) -> Iterator[BinaryIO]:
        """Yields the file to write to. Partial bytes are kept, as reading may delete the source."""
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
        """Keeps the longer of an unfinished read and the earlier one."""
        if _size(self._reading) > _size(self.held):
            disk.move(self._reading, self.held)
        self._reading.unlink(missing_ok=True)

    def forget(self) -> None:
        """Deletes the download's bytes, note and folder."""
        self.held.unlink(missing_ok=True)
        (self._folder / _NOTE).unlink(missing_ok=True)
        if self._folder.exists():
            shutil.rmtree(self._folder)
            disk.sync_folder(self._folder.parent)


def downloads(parent: Path) -> list[Download]:
    """Returns the downloads under `parent`, and removes folders that a crash left with no note."""
    found = []
    for folder in filter(Path.is_dir, sorted(parent.iterdir())):
        if (folder / _NOTE).exists():
            found.append(Download(parent, _note_in(folder).name.encode("latin-1")))
        else:
            shutil.rmtree(folder)
    return found


def _note_in(folder: Path) -> Note:
    try:
        return Note.model_validate_json((folder / _NOTE).read_bytes())
    except ValidationError:
        raise GatewayError(
            f"{folder / _NOTE} is damaged: save any download beside it, and delete its folder"
        ) from None


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0
