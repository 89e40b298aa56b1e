"""What a flow is given, and what it gives back."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from gateway.config.settings import Settings
from gateway.errors import GatewayError
from gateway.flatfile import Batch, Catalogue, Fault, FileSpec, Form, Record, parse
from gateway.models.files import FileName
from gateway.models.verdicts import Finding, Rejection
from gateway.processor.sorter import Shelf, Sorter
from gateway.rules.rulebook import Rulebook
from gateway.store.database import Connection
from gateway.writers.post import OutboundFile, Post

MOST_FAULTS_ANSWERED = 100


class RefusedError(GatewayError):
    """The whole file is refused: for its envelope or its reads (FRJ), or its format (ERR)."""

    def __init__(self, reasons: Sequence[Rejection], *, format_faults: bool = False) -> None:
        super().__init__("\n".join(f"{reason.code} {reason.explanation}" for reason in reasons))
        self.reasons = reasons
        self.format_faults = format_faults

    @classmethod
    def for_faults(cls, faults: Sequence[Fault]) -> "RefusedError":
        reasons = [Rejection(f.code, f.describe()) for f in faults[:MOST_FAULTS_ANSWERED]]
        return cls(reasons, format_faults=True)


class Tally(NamedTuple):
    accepted: int
    rejected: int


class Findings:
    """Kept outside the store until the end, so that they outlive a refusal's rollback."""

    def __init__(self, shelf: Shelf) -> None:
        self._sorter = Sorter(shelf)
        self._count = 0
        self.codes: Counter[str] = Counter()

    def add(self, found: Iterable[Finding]) -> None:
        for finding in found:
            self._count += 1
            self._sorter.add([(finding.line, self._count, *finding[1:])])
            if finding.code:
                self.codes[finding.code] += 1

    def add_faults(self, faults: Iterable[Fault], mprn: int | None) -> None:
        self.add(Finding(fault.line, mprn, fault.code, fault.describe()) for fault in faults)

    def batches(self) -> Iterator[list[Finding]]:
        for rows in self._sorter.batches(5_000):
            yield [Finding(row[0], *row[2:]) for row in rows]


@dataclass(frozen=True)
class Intake:
    """An inbound file, inside its transaction."""

    path: Path
    partner: str
    connection: Connection
    settings: Settings
    catalogue: Catalogue
    book: Rulebook
    post: Post
    shelf: Shelf
    findings: Findings
    progress: Callable[[float], None]


@dataclass(frozen=True)
class Context(Intake):
    """A gas file whose envelope is good."""

    name: FileName
    spec: FileSpec
    form: Form
    header: Record
    records: int
    response: OutboundFile

    def batches(self) -> Iterator[Batch]:
        return parse(self.path, self.spec, self.form, progress=self.progress)
