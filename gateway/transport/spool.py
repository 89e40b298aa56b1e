"""The spool's folders, and the moves of a file between them. Each move is safe to repeat."""

import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import BinaryIO

from gateway.errors import GatewayError
from gateway.models.clock import UK
from gateway.models.files import REASON_SUFFIX, Content, safe_name
from gateway.store import disk
from gateway.transport import plain

_EXCESS = "-excess"
_HOST = f"@{os.uname().nodename}"  # a process id means nothing on another host
_STAMP = "%Y%m%dT%H%M%S%fZ"


@dataclass(frozen=True)
class Claim:
    """A file taken from an inbox. Its folder's name holds all that a restart needs."""

    path: Path

    @property
    def token(self) -> str:
        return self.path.parent.name

    @property
    def received_at(self) -> datetime:
        stamp = self.token.split("-")[0]
        return datetime.strptime(stamp, _STAMP).replace(tzinfo=UTC).astimezone(UK)

    @property
    def partner(self) -> str:
        return self.token.split("-")[1]

    @property
    def is_excess(self) -> bool:
        """Whether the inbox held too many files when this one was taken."""
        return self.token.endswith(_EXCESS)

    @property
    def name(self) -> str:
        return safe_name(self.path.name)


class Spool:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.staging = root / "staging"
        self._claims = self.staging / "in"
        self.staged = self.staging / "out"
        self.scratch = self.staging / "scratch"

    def inbox(self, partner: str) -> Path:
        return self.root / "partners" / partner / "inbox"

    def outbox(self, partner: str) -> Path:
        return self.root / "partners" / partner / "outbox"

    def rejected(self, partner: str) -> Path:
        return self.root / "rejected" / partner

    def create(self, partners: Iterable[str]) -> list[Path]:
        """Makes the folders that are missing, and returns them."""
        folders = [self._claims, self.staged, self.scratch, self.root / "archive"]
        for partner in partners:
            folders += [self.inbox(partner), self.outbox(partner), self.rejected(partner)]
        missing = [folder for folder in folders if not folder.is_dir()]
        for folder in missing:
            disk.make_folder(folder)
        return missing

    def claim(self, partner: str, path: Path, at: datetime, *, excess: bool = False) -> Claim:
        claim = self._new_claim(partner, path.name, at, _EXCESS if excess else "")
        disk.move(path, claim.path)
        return claim

    def claim_copy(self, partner: str, name: str, source: BinaryIO, at: datetime) -> Claim:
        claim = self._new_claim(partner, name, at, "")
        with self._scratch_file() as copy:
            disk.write(copy, disk.blocks(source))
            disk.move(copy, claim.path)
        return claim

    def _new_claim(self, partner: str, name: str, at: datetime, mark: str) -> Claim:
        token = f"{at.astimezone(UTC):{_STAMP}}-{partner}-{uuid.uuid4().hex}{mark}"
        return Claim(self._claims / token / name)

    def claims(self) -> list[Claim]:
        """Files that were claimed and not finished, oldest first."""
        found: list[Path] = []
        for folder in self._claims.glob("*"):
            with suppress(FileNotFoundError, NotADirectoryError):  # finished meanwhile
                found += folder.iterdir()
        return list(map(Claim, sorted(found)))

    def release(self, claim: Claim) -> None:
        claim.path.unlink(missing_ok=True)
        _remove_if_empty(claim.path.parent)

    def rejected_place(self, claim: Claim) -> str:
        """A free place in the partner's rejected folder, relative to the spool."""
        places = _names(self.rejected(claim.partner), claim.name.replace(REASON_SUFFIX, "_reason"))
        free = next(place for place in places if not os.path.lexists(place))
        return free.relative_to(self.root).as_posix()

    def set_aside(self, claim: Claim, place: str, reason: str) -> None:
        """Moves a claimed file to its place, beside its reason."""
        with self._scratch_file() as written:
            disk.write(written, [reason.encode(errors="backslashreplace")])
            disk.move(written, reason_path(self.root / place))
        disk.move(claim.path, self.root / place)
        self.release(claim)

    def archive(self, source: Path, folder: str, name: str, at: datetime) -> tuple[str, Content]:
        with source.open("rb") as opened:
            return self.archive_stream(opened, folder, name, at)

    def archive_stream(
        self, source: BinaryIO, folder: str, name: str, at: datetime
    ) -> tuple[str, Content]:
        """Keeps a copy, which a writer that still has the original open cannot change."""
        with self._scratch_file() as copy:
            content = disk.write(copy, disk.blocks(source))
            place = self.archive_place(folder, name, at, content)
            if not (self.root / place).exists():
                disk.move(copy, self.root / place)
        return place, content

    def archive_place(self, folder: str, name: str, at: datetime, content: Content) -> str:
        """Where these bytes are or will be. Different bytes never share a place."""
        places = _names(self.root / "archive" / f"{at:%Y/%m/%d}" / folder, safe_name(name))
        place = next(p for p in places if not p.exists() or disk.content_of(p) == content)
        return place.relative_to(self.root).as_posix()

    def publish(self, staged: Path, partner: str, name: str, content: Content) -> None:
        """One rename both shows the file and ends its staging, so it can appear only once."""
        target = self.outbox(partner) / name
        if os.path.lexists(target) and (
            plain.oddity(target.lstat()) or disk.content_of(target) != content
        ):
            raise GatewayError(f"a different {name} is in the outbox; it was not overwritten")
        disk.move(staged, target)

    def sweep(self, still_staged: set[str]) -> None:
        """Removes what a crash left half made. No other writer may be at work."""
        for path in self.staged.iterdir():
            if path.name not in still_staged:
                path.unlink()
        for folder in self._claims.iterdir():
            _remove_if_empty(folder)
        for path in self.scratch.iterdir():
            owner = path.name.partition("-")[0]
            if path.name.endswith(_HOST) and owner.isdigit() and not _is_running(int(owner)):
                path.unlink(missing_ok=True)

    @contextmanager
    def _scratch_file(self) -> Iterator[Path]:
        disk.make_folder(self.scratch)
        path = self.scratch / f"{os.getpid()}-{uuid.uuid4().hex}{_HOST}"
        try:
            yield path
        finally:
            path.unlink(missing_ok=True)


def _remove_if_empty(folder: Path) -> None:
    with suppress(FileNotFoundError):  # another worker may remove it too
        if not any(folder.iterdir()):
            folder.rmdir()


def reason_path(rejected: Path) -> Path:
    return rejected.with_name(rejected.name + REASON_SUFFIX)


def _names(folder: Path, name: str) -> Iterator[Path]:
    yield folder / name
    for copy in count(2):
        yield folder / f"{name}.{copy}"


def _is_running(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except OSError as error:
        return isinstance(error, PermissionError)
    return True
