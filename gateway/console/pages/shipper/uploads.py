"""Keeps an upload between its check and its sending, and lets only one request send it."""

import re
import secrets
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from werkzeug.datastructures import FileStorage

from gateway.errors import GatewayError
from gateway.home import Home
from gateway.models.files import safe_name

_KEPT_SECONDS = 24 * 3600


def keep(home: Home, upload: FileStorage) -> Path:
    """Saves an upload in a folder of its own, whose name is the key for `claimed`."""
    _remove_expired(home)
    folder = _root(home) / secrets.token_hex(16)
    folder.mkdir(parents=True)
    upload.save(path := folder / safe_name(upload.filename or "upload"))
    return path


def discard(path: Path) -> None:
    """Removes what `keep` saved."""
    shutil.rmtree(path.parent, ignore_errors=True)


@contextmanager
def claimed(home: Home, key: str) -> Iterator[Path]:
    """Yields a kept upload, and then removes it. Of several requests for it, all but one fail."""
    if not re.fullmatch("[0-9a-f]{32}", key):
        raise GatewayError("the form names no upload")
    try:
        folder = (_root(home) / key).rename(_root(home) / f"{key}.sending")
    except FileNotFoundError:
        raise GatewayError(
            "that upload has been submitted already, or has expired, so nothing more was sent. "
            "What was sent is listed here"
        ) from None
    (path,) = folder.iterdir()
    try:
        yield path
    finally:
        discard(path)


def without_folder(error: GatewayError, path: Path) -> str:
    """An error's text, naming the upload as its user knows it."""
    return str(error).replace(str(path), path.name)


def _root(home: Home) -> Path:
    return home.spool.staging / "uploads"


def _remove_expired(home: Home) -> None:
    for folder in _root(home).glob("*"):
        with suppress(FileNotFoundError):  # another request has just taken it
            if folder.stat().st_mtime < time.time() - _KEPT_SECONDS:
                shutil.rmtree(folder)
