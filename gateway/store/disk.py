"""File operations that survive a crash or a power cut."""

import hashlib
import os
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import IO

from gateway.models.files import Content


def content_of(path: Path) -> Content:
    """A file's SHA-256 and size."""
    with path.open("rb") as opened:
        return Content(sha256=hashlib.file_digest(opened, "sha256").hexdigest(), size=opened.tell())


def blocks(source: IO[bytes]) -> Iterator[bytes]:
    """A file's bytes, a megabyte at a time."""
    return iter(partial(source.read, 1 << 20), b"")


def write(target: Path, data: Iterable[bytes]) -> Content:
    """Writes a file, which is on the disk when this returns."""
    digest = hashlib.sha256()
    with target.open("wb") as written:
        for block in data:
            digest.update(block)
            written.write(block)
        written.flush()
        os.fsync(written.fileno())
        return Content(sha256=digest.hexdigest(), size=written.tell())


def move(source: Path, target: Path) -> None:
    """Renames a file, making the target's folder if need be, and syncs both folders."""
    make_folder(target.parent)
    source.rename(target)
    sync_folder(target.parent)
    sync_folder(source.parent)


def make_folder(folder: Path) -> None:
    """Makes a folder and its parents, and syncs each new entry."""
    if not folder.is_dir():
        make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        sync_folder(folder.parent)


def sync_folder(folder: Path) -> None:
    """Makes a folder's entries survive a power cut."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
