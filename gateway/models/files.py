"""File names, and the audit row that each file leaves."""

import re
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, NamedTuple, Self

_NAME = re.compile(r"([A-Z0-9]{3})([0-9]{2})\.(PN|TN)([0-9]{6})\.([A-Z0-9]{3})")

REASON_SUFFIX = ".reason.txt"

Direction = Literal["in", "out", "load", "job"]
State = Literal["accepted", "refused", "duplicate", "failed", "written", "loaded", "done"]


class FileName(NamedTuple):
    """A name such as ABC01.PN000123.UMR."""

    sender: str
    node: int
    environment: str  # PN for production, TN for test
    generation: int
    file_type: str

    @classmethod
    def parse(cls, name: str) -> Self | None:
        match = _NAME.fullmatch(name.upper()) if name.isascii() else None
        return cls(match[1], int(match[2]), match[3], int(match[4]), match[5]) if match else None

    @property
    def identifier(self) -> str:
        return f"{self.environment}{self.generation:06}"

    def __str__(self) -> str:
        return f"{self.sender}{self.node:02}.{self.identifier}.{self.file_type}"


def safe_name(name: str) -> str:
    """A partner's file name, made harmless as one step of a path and as text."""
    return re.sub(r"^\.|[^A-Za-z0-9._-]", "_", name)[:100]


@dataclass(frozen=True)
class Content:
    """What identifies a file's bytes."""

    sha256: str
    size: int


NO_CONTENT = Content("", 0)


@dataclass(frozen=True)
class Arrival:
    """A file that has been claimed from an inbox and archived."""

    claim: str
    partner: str
    name: str
    received_at: datetime
    content: Content
    archive_path: str | None  # relative to the spool; None if it could not be copied


@dataclass(frozen=True)
class FileRecord:
    id: int
    direction: Direction
    partner: str | None
    name: str
    file_type: str | None
    node: int | None
    environment: str | None
    generation: int | None
    state: State
    code: str | None
    reason: str | None
    recorded_at: datetime
    sha256: str
    size: int
    archive_path: str | None
    claim: str | None
    answers: int | None  # the inbound file that an outbound one came of
    accepted: int | None
    rejected: int | None
    kept_path: str | None  # where a refused or failed file was set aside
    dismissed_at: datetime | None  # when an operator said that it needs no more attention
    subject: str | None  # set if it goes by mail

    @property
    def summary(self) -> str | None:
        """The first line of the reason."""
        return self.reason and self.reason.partition("\n")[0]
