"""Names a file that is not a flat file at all, by its first bytes."""

import re
import zipfile
from pathlib import Path
from typing import NamedTuple


class Foreign(NamedTuple):
    """A kind of file that people send by mistake, and what to do about it."""

    name: str
    remedy: str

    def __str__(self) -> str:
        return f"it is {self.name}: {self.remedy}"


ZIP = Foreign("a zip archive", "unzip it first")
WORKBOOK = Foreign("a workbook", "`gateway build` makes a flat file from one")
_PGP = Foreign("a PGP message", "decrypt it first")

# RFC 9580: a packet's tag, its length, and then its version or its compression.
_PGP_PACKET = (
    rb"[\x84\x8c\x90\xc1\xc3\xc4].[\x03-\x06]|[\x85\xc1]..[\x03\x06]|\xa3[\x01-\x03]"
    rb"|\xc8.[\x01-\x03]"
)
_MARKS = (
    (rb"\x1f\x8b", Foreign("a gzip file", "unpack it first")),
    (rb"PK(\x03\x04|\x05\x06)", ZIP),
    (rb"\xd0\xcf\x11\xe0", WORKBOOK),
    (rb"%PDF-", Foreign("a PDF document", "ask its sender for the data itself")),
    (rb"(\xef\xbb\xbf)?\s*-----BEGIN PGP ", _PGP),
    (_PGP_PACKET, _PGP),
)
_WORKBOOK_MEMBERS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}


def foreign_kind(path: Path) -> Foreign | None:
    """What the file is, whatever its name says, or None if it may be text."""
    with path.open("rb") as file:
        start = file.read(64)
    kind = next((kind for mark, kind in _MARKS if re.match(mark, start, re.DOTALL)), None)
    return WORKBOOK if kind == ZIP and _holds_workbook(path) else kind


def _holds_workbook(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return not _WORKBOOK_MEMBERS.isdisjoint(archive.namelist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
        return False
