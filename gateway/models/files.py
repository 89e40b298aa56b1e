"""File names, and the audit row that each file leaves."""

import re
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, NamedTuple, Self

_NAME = re.compile(r"([A-Z0-9]{3})([0-9]{2})\.(PN|TN)([0-9]{6})\.([A-Z0-9]{3})")
_NAME_WITHIN = re.compile(
    r"[\w -]*(?P<series>[A-Z0-9]{3}[0-9]{2}\.[PT]N[0-9]{6})(?![0-9])[^.]*"
    r"(?P<type>\.[A-Z0-9]{3})(?![A-Z0-9]).*"
)

ARCHIVE_COPY_SUFFIX = ".archive"  # of a staged file's copy, made ahead for the archive
REASON_SUFFIX = ".reason.txt"

Direction = Literal["in", "out", "load", "job", "correction"]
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
        """The parts of a name in either case, or None if it does not have this form."""
        match = _NAME.fullmatch(name.upper()) if name.isascii() else None
        if match is None:
            return None
        sender, node, environment, generation, file_type = match.groups()
        return cls(
            sender=sender,
            node=int(node),
            environment=environment,
            generation=int(generation),
            file_type=file_type,
        )

    @classmethod
    def within(cls, name: str) -> Self | None:
        """The name that a download or a copy has added to, as in `ABC01.PN000001 (1).UMR`."""
        match = _NAME_WITHIN.fullmatch(name.upper())
        return cls.parse(match["series"] + match["type"]) if match else None

    @property
    def identifier(self) -> str:
        """The middle of the name, such as PN000123."""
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


NO_CONTENT = Content(sha256="", size=0)


@dataclass(frozen=True)
class Arrival:
    """A file that has been claimed from an inbox and archived."""

    claim: str
    partner: str
    name: str
    received_at: datetime  # when it was claimed
    arrived_at: datetime  # when it landed in the inbox
    content: Content
    archive_path: str | None  # relative to the spool; None if it could not be copied


@dataclass(frozen=True)
class FileRecord:
    """The audit row of a file that was received, sent or loaded, or of a job or a correction."""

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
    answers: int | None  # the inbound file that an outbound one answers
    accepted: int | None
    rejected: int | None
    kept_path: str | None  # where a refused or failed file was set aside
    dismissed_at: datetime | None  # when an operator said that it needs no more attention
    subject: str | None  # set if it goes by mail
    arrived_at: datetime | None  # when an inbound file landed in its inbox

    @property
    def summary(self) -> str | None:
        """The first line of the reason."""
        return self.reason and self.reason.partition("\n")[0]
