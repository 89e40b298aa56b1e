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
from gateway.processor.sorter import Sorter, SpillFile
from gateway.rules.context import RuleContext
from gateway.store.database import Connection
from gateway.writers.outbound import OutboundFile, OutboundFiles

MOST_FAULTS_ANSWERED = 100


class RefusedError(GatewayError):
    """The whole file is refused: for its envelope or its reads (FRJ), or its format (ERR)."""

    def __init__(self, reasons: Sequence[Rejection], *, format_faults: bool = False) -> None:
        super().__init__("\n".join(f"{reason.code} {reason.explanation}" for reason in reasons))
        self.reasons = reasons
        self.format_faults = format_faults

    @classmethod
    def for_faults(cls, faults: Sequence[Fault]) -> "RefusedError":
        """The refusal of a file for these format faults."""
        reasons = [Rejection(f.code, f.describe()) for f in faults[:MOST_FAULTS_ANSWERED]]
        return cls(reasons, format_faults=True)


class Tally(NamedTuple):
    """How many of a file's records were accepted, and how many rejected."""

    accepted: int
    rejected: int


class Findings:
    """A file's rejections and warnings.

    They are kept outside the store until the end, so that they outlive a refusal's rollback.
    """

    def __init__(self, spill_file: SpillFile) -> None:
        self._sorter = Sorter(spill_file)
        self._count = 0
        self.codes: Counter[str] = Counter()

    def add(self, found: Iterable[Finding]) -> None:
        for finding in found:
            self._count += 1
            code = finding.code and str(finding.code)  # the spill file holds only plain text
            self._sorter.add(
                [(finding.line, self._count, finding.mprn, code, finding.explanation, finding.day)]
            )
            if code:
                self.codes[code] += 1

    def add_faults(self, faults: Iterable[Fault], mprn: int | None) -> None:
        self.add(
            Finding(line=fault.line, mprn=mprn, code=fault.code, explanation=fault.describe())
            for fault in faults
        )

    def batches(self) -> Iterator[list[Finding]]:
        """The findings in line order, some at a time."""
        for rows in self._sorter.batches(5_000):
            yield [
                Finding(line=line, mprn=mprn, code=code, explanation=explanation, day=day)
                for line, _, mprn, code, explanation, day in rows
            ]


@dataclass(frozen=True)
class Intake:
    """An inbound file, and what its handler needs inside the file's transaction."""

    path: Path
    partner: str
    connection: Connection
    settings: Settings
    catalogue: Catalogue
    rule_context: RuleContext
    outbound: OutboundFiles
    spill_file: SpillFile
    findings: Findings
    progress: Callable[[float], None]


@dataclass(frozen=True)
class Context(Intake):
    """What a flow is given: a gas file whose envelope has passed its checks, and its response."""

    name: FileName
    spec: FileSpec
    form: Form
    header: Record
    records: int
    response: OutboundFile

    def batches(self) -> Iterator[Batch]:
        """Parses the file's body."""
        return parse(self.path, self.spec, self.form, progress=self.progress)
