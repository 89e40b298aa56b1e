"""What callers may give for a file or a home."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from gateway.errors import UsageError
from gateway.flatfile import Catalogue, load_catalogue

StrPath = str | os.PathLike[str]
Source = StrPath | bytes | bytearray | IO[bytes] | IO[str]

_BLOCK = 1 << 20


def catalogue_of(home: StrPath | None) -> Catalogue:
    """The shipped specs, with a home's own if one is given."""
    if home is None:
        return load_catalogue()
    root = Path(home)
    if not ((root / "gateway.toml").is_file() or (root / "filespecs").is_dir()):
        raise UsageError(f"{root} is not a home: it has neither gateway.toml nor filespecs")
    return load_catalogue(root / "filespecs")


def name_of(source: Source) -> str | None:
    """The source's path, if it has one."""
    if isinstance(source, str) and "\n" in source:
        raise UsageError("a str is taken for a path: give a file's content as bytes or a StringIO")
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return os.fspath(name) if isinstance(name, str | os.PathLike) else None


@contextmanager
def on_disk(source: Source) -> Iterator[Path]:
    """The source as a file that can be read twice, which the parser needs.

    Anything but an ordinary file's path is copied, keeping its extension. An open file is read
    from where it stands, and is left open.
    """
    name = name_of(source)
    if isinstance(source, str | os.PathLike) and Path(source).is_file():
        yield Path(source)
        return
    with tempfile.TemporaryDirectory() as scratch:
        copy = Path(scratch, "copy" + Path(name or "").suffix)
        with copy.open("wb") as written:
            written.writelines(_blocks(source))
        yield copy


def _blocks(source: Any) -> Iterator[bytes]:
    if isinstance(source, bytes | bytearray):
        yield bytes(source)
    elif isinstance(source, str | os.PathLike):
        with Path(source).open("rb") as opened:  # a pipe; or else this says what is wrong
            yield from _blocks(opened)
    elif hasattr(source, "read"):
        while block := source.read(_BLOCK):
            yield block.encode(errors="surrogateescape") if isinstance(block, str) else block
    else:
        raise TypeError(f"give a path, bytes or an open file, not {type(source).__name__}")
