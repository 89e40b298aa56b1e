"""The spool's folders, and the moves of a file between them. Each move is safe to repeat."""

import os
import uuid
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import BinaryIO

from gateway.errors import GatewayError
from gateway.models.clock import UK
from gateway.models.files import ARCHIVE_COPY_SUFFIX, REASON_SUFFIX, Content, safe_name
from gateway.store import disk
from gateway.transport import plain
from gateway.transport.tries import Tries

_ARRIVED = "-arrived"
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
        """When it was claimed."""
        return _moment(self.token.split("-")[0])

    @property
    def arrived_at(self) -> datetime:
        """When it landed in the inbox. Claiming it changes its ctime, so the token keeps this."""
        _, marked, stamp = self.token.removesuffix(_EXCESS).partition(_ARRIVED)
        return _moment(stamp) if marked else self.received_at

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
    """The folders under a home's `spool/`: inboxes, outboxes, staging, archive and rejected."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.staging = root / "staging"
        self._claims = self.staging / "in"
        self._tries = self.staging / "tries"
        self.staged = self.staging / "out"
        self.scratch = self.staging / "scratch"

    @property
    def workers(self) -> Path:
        """Where the heartbeats are. Staging serves if the spool is root's and lacks the folder."""
        own = self.root / "workers"
        is_out_of_reach = not own.exists() and self.root.exists() and self._belongs_to_another()
        return self.staging / "workers" if is_out_of_reach else own

    def _belongs_to_another(self) -> bool:
        """Whether the spool's owner is not the service's account, which owns staging."""
        return self.staging.exists() and self.root.stat().st_uid != self.staging.stat().st_uid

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

    def claim(
        self,
        partner: str,
        path: Path,
        at: datetime,
        *,
        arrived_at: datetime | None = None,
        name: str | None = None,
        excess: bool = False,
    ) -> Claim:
        """Moves a file into staging at the time `at`, under its own name unless given another."""
        claim = self._new_claim(partner, name or path.name, at, arrived_at or at, excess=excess)
        disk.move(path, claim.path)
        return claim

    def claim_copy(
        self, partner: str, name: str, source: BinaryIO, at: datetime, *, arrived_at: datetime
    ) -> Claim:
        """Makes a claim from a copy of `source`."""
        with self.scratch_file() as copy:
            disk.write(copy, disk.blocks(source))
            return self.claim(partner, copy, at, arrived_at=arrived_at, name=name)

    def _new_claim(
        self, partner: str, name: str, at: datetime, arrived_at: datetime, *, excess: bool
    ) -> Claim:
        token = f"{_stamp(at)}-{partner}-{uuid.uuid4().hex}{_ARRIVED}{_stamp(arrived_at)}"
        return Claim(self._claims / (token + _EXCESS * excess) / name)

    def claims(self) -> list[Claim]:
        """Files that were claimed and not finished, oldest first."""
        found: list[Path] = []
        for folder in self._claims.glob("*"):
            with suppress(FileNotFoundError, NotADirectoryError):  # finished meanwhile
                found += folder.iterdir()
        return list(map(Claim, sorted(found)))

    def tries(self, claim: Claim) -> Tries:
        """The count of the tries that have begun at a claim."""
        return Tries(self._tries / claim.token)

    def release(self, claim: Claim) -> None:
        """Deletes a claim that has been processed."""
        self.tries(claim).forget()
        claim.path.unlink(missing_ok=True)
        _remove_if_empty(claim.path.parent)

    def rejected_place(self, claim: Claim) -> str:
        """A free place in the partner's rejected folder, relative to the spool."""
        places = _names(self.rejected(claim.partner), claim.name.replace(REASON_SUFFIX, "_reason"))
        free = next(place for place in places if not os.path.lexists(place))
        return free.relative_to(self.root).as_posix()

    def set_aside(self, claim: Claim, place: str, reason: str) -> None:
        """Moves a claimed file to `place` in the rejected folder, with its reason beside it."""
        with self.scratch_file() as written:
            disk.write(written, [reason.encode(errors="backslashreplace")])
            disk.move(written, reason_path(self.root / place))
        disk.move(claim.path, self.root / place)
        self.release(claim)

    def archive(self, source: Path, folder: str, name: str, at: datetime) -> tuple[str, Content]:
        """Copies a file to the archive. Returns its path in the spool, and its hash and size."""
        with source.open("rb") as opened:
            return self.archive_stream(opened, folder, name, at)

    def archive_staged(
        self, staged: Path, folder: str, name: str, at: datetime, content: Content
    ) -> str:
        """Archives an outbound file, by a mere rename if its copy was made ahead."""
        copy = staged.with_name(staged.name + ARCHIVE_COPY_SUFFIX)
        if not copy.exists():
            return self.archive(staged, folder, name, at)[0]
        place = self.archive_place(folder, name, at, content)
        disk.move(copy, self.root / place)
        return place

    def archive_stream(
        self, source: BinaryIO, folder: str, name: str, at: datetime
    ) -> tuple[str, Content]:
        """Keeps a copy, which a writer that still has the original open cannot change."""
        with self.scratch_file() as copy:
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

    def publish(
        self,
        staged: Path,
        partner: str,
        name: str,
        content: Content,
        *,
        may_replace: Collection[Content] = (),
    ) -> None:
        """Moves a staged file to an outbox in one rename, so that it can appear only once."""
        target = self.outbox(partner) / name
        if os.path.lexists(target) and (
            plain.oddity(target.lstat()) or disk.content_of(target) not in (content, *may_replace)
        ):
            raise GatewayError(f"a different {name} is in the outbox; it was not overwritten")
        disk.move(staged, target)

    def sweep(self, still_staged: set[str]) -> None:
        """Removes what a crash left half made. No other writer may be at work."""
        for path in self.staged.iterdir():
            if path.name.removesuffix(ARCHIVE_COPY_SUFFIX) not in still_staged:
                path.unlink()
        for folder in self._claims.iterdir():
            _remove_if_empty(folder)
        for path in self._tries.glob("*"):
            if not (self._claims / path.name).exists():
                path.unlink(missing_ok=True)
        for path in self.scratch.iterdir():
            owner = path.name.partition("-")[0]
            if path.name.endswith(_HOST) and owner.isdigit() and not _is_running(int(owner)):
                path.unlink(missing_ok=True)

    @contextmanager
    def scratch_file(self) -> Iterator[Path]:
        """A name for a file that is removed after the block, or by a sweep after a crash."""
        disk.make_folder(self.scratch)
        path = self.scratch / f"{os.getpid()}-{uuid.uuid4().hex}{_HOST}"
        try:
            yield path
        finally:
            path.unlink(missing_ok=True)


def _stamp(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):{_STAMP}}"


def _moment(stamp: str) -> datetime:
    return datetime.strptime(stamp, _STAMP).replace(tzinfo=UTC).astimezone(UK)


def _remove_if_empty(folder: Path) -> None:
    with suppress(FileNotFoundError):  # another worker may remove it too
        if not any(folder.iterdir()):
            folder.rmdir()


def reason_path(rejected: Path) -> Path:
    """The text file that says why a rejected file was rejected."""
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
