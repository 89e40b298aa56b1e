"""Copies a running home. The copy is what a crash at one moment would have left, and a start
recovers from that unaided.
"""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import BinaryIO

from gateway.config.settings import FILE_NAME
from gateway.errors import GatewayError, UsageError
from gateway.home import Home
from gateway.operations.backup_contents import configuration_for_backup, stray_credentials
from gateway.store import disk
from gateway.store.backup import copying, store_files
from gateway.transport import plain
from gateway.transport.spool import Spool

_UNFINISHED = "INCOMPLETE"
_PASSES = 5
_PAUSE_SECONDS = 1
_TIMEOUT_SECONDS = 900


@dataclass(frozen=True)
class Backup:
    """A finished backup. `database` is the store's path within it, and `size` is in bytes."""

    destination: Path
    database: Path
    files: int
    size: int
    skipped: dict[str, str]  # why, by path in the home


def back_up(home: Home, destination: Path) -> Backup:
    """Copies a home, which may be running, to a new or empty folder."""
    destination = Path(os.path.realpath(destination))
    _check_destination(home, destination)
    configuration = configuration_for_backup(home)
    database = configuration.database
    with _draft_folder(destination) as copy:
        tree = _Copier(home.root, copy)
        excluded = {home.root / FILE_NAME, home.spool.root, *store_files(home.root / database)}
        live = home.database.path
        stray = stray_credentials(home.root) - excluded - configuration.named_files
        needed = [
            path for path in configuration.named_files if stray & {*path.parents} and path.is_file()
        ]
        for path in chain(tree.walk(home.root, excluded | stray), needed):
            if path.resolve() not in store_files(live and live.resolve()):
                tree.copy_own(path)

        _copy_snapshot(home, tree, copy / database)
        # A file is archived before any row names it, and never changes afterwards.
        for path in tree.walk(home.spool.root / "archive", set()):
            tree.copy_own(path)

        Spool(copy / "spool").create(home.settings.partners)
        (copy / FILE_NAME).write_bytes(configuration.text.encode())
        files, size = _restrict_and_sync(copy)
    skipped = tree.skipped | {
        str(path.relative_to(home.root)): "it may hold passwords" for path in sorted(stray)
    }
    for setting in configuration.removed:
        skipped[f"{FILE_NAME}, {setting}"] = (
            "its value may be a password, and not a variable's name"
        )
    return Backup(
        destination=destination, database=database, files=files, size=size, skipped=skipped
    )


def _check_destination(home: Home, destination: Path) -> None:
    if any(destination.is_relative_to(own.resolve()) for own in (home.root, home.spool.root)):
        raise UsageError(f"{destination} is inside the home: choose a folder outside it")
    if destination.exists() and not (destination.is_dir() and not _listing(destination)):
        raise UsageError(f"{destination} is not an empty folder: nothing is overwritten")


@contextmanager
def _draft_folder(destination: Path) -> Iterator[Path]:
    """Yields a folder to build the copy in, then moves its contents to `destination`.

    gateway.toml moves last, so an interrupted backup cannot be opened as a home.
    """
    destination.mkdir(0o700, parents=True, exist_ok=True)
    destination.chmod(0o700)
    copy = destination / _UNFINISHED
    copy.mkdir(0o700)
    try:
        yield copy
    except BaseException:
        shutil.rmtree(copy, ignore_errors=True)
        raise
    for path in sorted(copy.iterdir(), key=lambda path: path.name == FILE_NAME):
        disk.move(path, destination / path.name)
    copy.rmdir()
    disk.sync_folder(destination)
    disk.sync_folder(destination.parent)


def _restrict_and_sync(copy: Path) -> tuple[int, int]:
    """Makes everything private and durable. Returns the number of files, and their bytes."""
    files = size = 0
    for folder, _, names in os.walk(copy):
        for name in names:
            with Path(folder, name).open("rb") as opened:
                os.fchmod(opened.fileno(), 0o600)
                os.fsync(opened.fileno())
                files, size = files + 1, size + os.fstat(opened.fileno()).st_size
        Path(folder).chmod(0o700)
        disk.sync_folder(Path(folder))
    return files, size


class _StillMovingError(Exception):
    pass


def _copy_snapshot(home: Home, tree: "_Copier", store: Path) -> None:
    """Copies the store and the spool's unfinished files, consistent with each other."""
    store.parent.mkdir(parents=True, exist_ok=True)
    deadline = time.monotonic() + _TIMEOUT_SECONDS
    while time.monotonic() < deadline:
        tree.mirror(_moving_files(home.spool))  # most of the work, with no writer waiting
        try:
            with copying(home.database, store):
                _mirror_until_stable(home.spool, tree)
            return
        except _StillMovingError:
            time.sleep(_PAUSE_SECONDS)  # a pickup needs no writer, so it must be waited out
    raise GatewayError(f"files kept moving in {home.spool.staging}, so no backup was made")


def _mirror_until_stable(spool: Spool, tree: "_Copier") -> None:
    """Copies the spool's unfinished files again until none moves during a pass.

    A file that moved may have been copied twice or not at all. The store's writers are blocked
    meanwhile, so files soon stop moving.
    """
    for _ in range(_PASSES):
        before = _positions(spool)
        tree.mirror(_moving_files(spool))
        if _positions(spool) == before:
            return
    raise _StillMovingError


def _positions(spool: Spool) -> object:
    # A download's note is replaced under the same name, so a listing would not show that.
    return _taken_files(spool), {path: _version(path) for path in _downloads(spool)}


def _moving_files(spool: Spool) -> list[Path]:
    partners = [folder.name for folder in _folders(spool.root / "partners")]
    boxes = [box for code in partners for box in (spool.inbox(code), spool.outbox(code))]
    boxed = [path for box in boxes for path in _listing(box)]
    return boxed + _downloads(spool) + _taken_files(spool)


def _downloads(spool: Spool) -> list[Path]:
    """What is held of mailboxes' files, without the bytes that are still coming in."""
    folders = [each for partner in _folders(spool.staging / "pickup") for each in _folders(partner)]
    return [path for folder in folders for path in _listing(folder) if path.name != ".reading"]


def _version(path: Path) -> tuple[int, int, int] | None:
    try:
        status = path.lstat()
    except FileNotFoundError:
        return None
    return status.st_ino, status.st_size, status.st_ctime_ns


def _taken_files(spool: Spool) -> list[Path]:
    """What is in staging or rejected. No folder that a partner could have made is entered."""
    folders = [*_folders(spool.staging / "in"), spool.staged, *_folders(spool.root / "rejected")]
    return [path for folder in folders for path in _listing(folder)]


def _folders(parent: Path) -> list[Path]:
    return [path for path in _listing(parent) if path.is_dir()]


def _listing(folder: Path) -> list[Path]:
    try:
        # A file system's own folder, which only root can read.
        return sorted(path for path in folder.iterdir() if path.name != "lost+found")
    except FileNotFoundError:
        return []


class _Copier:
    """Copies files under one root to the same places under another."""

    def __init__(self, source: Path, target: Path) -> None:
        self._source = source
        self._target = target
        self._mirrored: dict[Path, tuple[int, int, int]] = {}
        self.skipped: dict[str, str] = {}

    def walk(self, folder: Path, excluded: set[Path]) -> Iterator[Path]:
        """The operator's and the gateway's own files. Their links are followed."""
        real = folder.resolve()
        if self._target.is_relative_to(real):
            raise UsageError(f"{folder} leads to the backup's own folder: choose another")
        if any(real == parent.resolve() for parent in folder.parents):
            self.skipped[self._name(folder)] = "it is a link to a folder that holds it"
            return
        for path in _listing(folder):
            if path in excluded:
                continue
            if path.is_dir():
                yield from self.walk(path, excluded)
            elif path.is_file():
                yield path
            elif os.path.lexists(path):
                self.skipped[self._name(path)] = "it is not a file, nor a link to one"

    def copy_own(self, path: Path) -> None:
        try:
            opened = path.open("rb")
        except FileNotFoundError:
            return  # deleted since the listing, as retention does
        with opened:
            self._write(path, opened)

    def mirror(self, paths: list[Path]) -> None:
        """Makes the copy hold just these of the files that partners can touch."""
        for gone in self._mirrored.keys() - set(paths):
            self._forget(gone)
        for path in paths:
            version = _version(path)
            if version is None:
                self._forget(path)
            elif self._mirrored.get(path) != version:
                self._forget(path)
                self._mirrored[path] = version
                self._copy_plain(path)

    def _copy_plain(self, path: Path) -> None:
        try:
            with plain.open_plain(path) as opened:
                self._write(path, opened)
        except plain.NotPlainError as error:
            self.skipped[self._name(path)] = str(error)
        except FileNotFoundError as error:
            if error.filename != str(path):
                raise
            self._forget(path)

    def _forget(self, path: Path) -> None:
        self._mirrored.pop(path, None)
        self.skipped.pop(self._name(path), None)
        (self._target / self._name(path)).unlink(missing_ok=True)

    def _write(self, path: Path, opened: BinaryIO) -> None:
        target = self._target / self._name(path)
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("wb") as written:
            written.writelines(disk.blocks(opened))
        status = os.fstat(opened.fileno())
        os.utime(target, ns=(status.st_atime_ns, status.st_mtime_ns))

    def _name(self, path: Path) -> str:
        return path.relative_to(self._source).as_posix()
