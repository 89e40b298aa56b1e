"""Opens a partner's file only if it is a regular file, and not a link, a pipe or a device."""

import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from gateway.errors import GatewayError


class NotPlainError(GatewayError):
    """An inbox entry that is not a file of the partner's own."""


def oddity(status: os.stat_result) -> str | None:
    """Why an entry must not be read. A link could lead to another partner's data."""
    if stat.S_ISLNK(status.st_mode):
        return "a symbolic link"
    if stat.S_ISDIR(status.st_mode):
        return "a folder"
    if not stat.S_ISREG(status.st_mode):
        return "a pipe or device"
    return "a hard link" if status.st_nlink > 1 else None


@contextmanager
def open_plain(path: Path) -> Iterator[BinaryIO]:
    """Opens a partner's file. The check is repeated on the open file, which cannot be swapped."""
    if odd := oddity(path.lstat()):
        raise NotPlainError(f"it is {odd}")
    try:
        descriptor = os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
    except PermissionError as error:
        raise NotPlainError("the gateway has no permission to read it") from error
    with os.fdopen(descriptor, "rb") as opened:
        if odd := oddity(os.fstat(descriptor)):
            raise NotPlainError(f"it is {odd}")
        yield opened


def pinned(opened: BinaryIO, path: Path) -> Path:
    """A path to the open file itself, where the system offers one."""
    own = Path(f"/proc/self/fd/{opened.fileno()}")
    return own if own.exists() else path
