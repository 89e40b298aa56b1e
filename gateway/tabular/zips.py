"""The files in a zip, unpacked within limits. A modern workbook is a zip too.

A member's name is only ever shown: it is unpacked under a number, in a temporary folder.
"""

import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from gateway.tabular.problems import BadFileError, quoted

MOST_MEMBERS = 500
MOST_UNPACKED_BYTES = 1 << 30
MOST_DEPTH = 2  # a zip may hold zips, which may not

_MARKS = (b"PK\x03\x04", b"PK\x05\x06")  # the second begins an empty zip
_WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "META-INF/manifest.xml"}
# What operating systems and Office leave beside the user's own files.
_CLUTTER = re.compile(r"__MACOSX|\.[^.].*|~\$.*|Thumbs\.db|desktop\.ini", re.IGNORECASE)
_ENCRYPTED = 0x1
_BLOCK_BYTES = 1 << 20


@dataclass(frozen=True, kw_only=True)
class Member:
    """A file from a zip. `name` is for messages, and `path` is a temporary copy to read."""

    name: str
    path: Path


def is_zip(path: Path) -> bool:
    """Whether the file is a zip of other files, and not a workbook. A damaged one is neither."""
    parts = _part_names(path)
    return parts is not None and not parts & _WORKBOOK_PARTS


@contextmanager
def open_members(path: Path, name: str) -> Iterator[list[Member]]:
    """The files in a zip, and in the zips inside it, in their order. Errors call it `name`."""
    with TemporaryDirectory(prefix="gateway-zip-") as folder:
        yield list(_Unpacker(name).members(path, Path(folder), depth=1))


def check_workbook_size(path: Path, name: str) -> None:
    """Raises BadFileError if the file is a zipped workbook that unpacks to more than the limit."""
    _Unpacker(name).measure(path)


def _part_names(path: Path) -> set[str] | None:
    with path.open("rb") as file:
        if file.read(4) not in _MARKS:
            return None
    try:
        with ZipFile(path) as archive:
            return set(archive.namelist())
    except (BadZipFile, NotImplementedError, ValueError):
        return None


class _Unpacker:
    """Counts what one file unpacks to, at every depth."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._members = 0
        self._bytes = 0

    def members(self, path: Path, folder: Path, depth: int) -> Iterator[Member]:
        if depth > MOST_DEPTH:
            raise self._past_limit(f"holds zips more than {MOST_DEPTH} deep")
        with self._opened(path) as archive:
            entries = [entry for entry in archive.infolist() if _is_wanted(entry.filename)]
            first, self._members = self._members, self._members + len(entries)
            if self._members > MOST_MEMBERS:
                raise self._past_limit(f"holds more than {MOST_MEMBERS} files")
            self._check_size(sum(entry.file_size for entry in entries))
            for number, entry in enumerate(entries, first):
                unpacked = folder / str(number)
                with unpacked.open("wb") as file:
                    file.writelines(self._blocks(archive, entry))
                if is_zip(unpacked):
                    for inner in self.members(unpacked, folder, depth + 1):
                        yield Member(name=f"{entry.filename}/{inner.name}", path=inner.path)
                else:
                    self.measure(unpacked)
                    yield Member(name=entry.filename, path=unpacked)

    def measure(self, path: Path) -> None:
        if _part_names(path) is None:
            return
        with self._opened(path) as archive:
            self._check_size(sum(entry.file_size for entry in archive.infolist()))
            for entry in archive.infolist():
                for _ in self._blocks(archive, entry):
                    pass

    @contextmanager
    def _opened(self, path: Path) -> Iterator[ZipFile]:
        try:
            with ZipFile(path) as archive:
                yield archive
        except (BadZipFile, EOFError, NotImplementedError, ValueError, zlib.error):
            cause = "it is damaged or incomplete; download or save it again"
            raise BadFileError(self._name, cause) from None

    def _blocks(self, archive: ZipFile, entry: ZipInfo) -> Iterator[bytes]:
        if entry.flag_bits & _ENCRYPTED:
            cause = f"{quoted(entry.filename)} in it has a password; unzip it first"
            raise BadFileError(self._name, cause)
        # zipfile unpacks the other methods without a bound on memory.
        if entry.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            cause = f"{quoted(entry.filename)} in it is packed by an unusual method; unzip it first"
            raise BadFileError(self._name, cause)
        # zipfile would stop at the size that the directory states, which may be false.
        unbounded = copy(entry)
        unbounded.file_size = sys.maxsize
        with archive.open(unbounded) as packed:
            while block := packed.read(_BLOCK_BYTES):
                self._check_size(len(block))
                self._bytes += len(block)
                yield block

    def _check_size(self, more: int) -> None:
        if self._bytes + more > MOST_UNPACKED_BYTES:
            raise self._past_limit(f"unpacks to more than {MOST_UNPACKED_BYTES >> 20:,} MiB")

    def _past_limit(self, fault: str) -> BadFileError:
        cause = f"it {fault}, which is the limit; give the file that is needed alone, unzipped"
        return BadFileError(self._name, f"{cause} or as CSV")


def _is_wanted(name: str) -> bool:
    parts = re.split(r"[/\\]", name)
    return bool(parts[-1]) and not any(map(_CLUTTER.fullmatch, parts))
