"""The files that `show` is given, and which of their records it prints."""

import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from enum import Enum, auto
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from gateway.errors import GatewayError, UsageError
from gateway.flatfile import Catalogue, CodeSpec, Document, Fault, Record
from gateway.sender.responses import (
    CODE_ITEMS,
    FAILURES,
    Answer,
    Summary,
    is_response,
    values_of,
)

_STANDARD_INPUT = "-"


class Selection(Enum):
    """Which records are printed, besides those with a fault."""

    ALL = auto()
    REJECTED = auto()
    SUMMARY = auto()


class FailedFile(NamedTuple):
    """A file that cannot be shown."""

    name: str
    error: GatewayError


class ShownFile:
    """A file to print. `summary` and `fault_count` are complete once it is read through."""

    def __init__(
        self, name: str, document: Document, catalogue: Catalogue, selection: Selection
    ) -> None:
        self.name = name
        self.document = document
        self.catalogue = catalogue
        self.selection = selection
        self.is_response = is_response(document.spec)
        self.envelope_faults: list[Fault] = list(document.envelope_faults())
        self.summary = Summary(document.spec)
        self.fault_count = 0

    def trees(self) -> Iterator[Record]:
        """Reads the file afresh, and yields each top-level record that is selected."""
        for tree, answers, has_faults in self._read():
            if self.selection is Selection.ALL or has_faults or any(map(self._selects, answers)):
                yield tree

    def answers(self) -> Iterator[Answer]:
        """Reads a response afresh, and yields each answer that is selected."""
        for _, answers, _ in self._read():
            yield from filter(self._selects, answers)

    def _read(self) -> Iterator[tuple[Record, list[Answer], bool]]:
        self.summary, self.fault_count = Summary(self.document.spec), len(self.envelope_faults)
        for tree in self.document.records():
            faults = sum(len(record.faults) for record in tree.walk())
            self.fault_count += faults
            yield tree, self.summary.add(tree) if self.is_response else [], faults > 0

    def _selects(self, answer: Answer) -> bool:
        if any(record.faults for record in answer.records):
            return True
        if self.selection is Selection.REJECTED:
            return answer.outcome in FAILURES
        return self.selection is Selection.ALL and answer.outcome is not None

    def known_codes(self, record: Record) -> dict[str, CodeSpec]:
        """The codes that any of the record's data items holds."""
        codes = self.catalogue.codes
        return {value: codes[value] for value in record.values.values() if value in codes}

    def unknown_codes(self, record: Record) -> list[str]:
        """The record's rejection codes that no spec has."""
        return [c for c in values_of([record], CODE_ITEMS) if c not in self.catalogue.codes]

    def meanings(self, record: Record) -> dict[str, str]:
        """By data item, the meaning of each value that a value list has."""
        return self.catalogue.meanings(record.values)


@contextmanager
def open_files(
    names: Sequence[str],
    catalogue: Catalogue,
    *,
    selection: Selection,
    lenient: bool,
    responses_only: bool,
) -> Iterator[tuple[list[ShownFile], list[FailedFile]]]:
    """Yields the files that can be shown, and those that cannot."""
    if names.count(_STANDARD_INPUT) > 1:
        raise UsageError("standard input can be read only once, so give - only once")
    shown, failed = [], []
    for_copies = TemporaryDirectory() if any(map(_is_stream, names)) else nullcontext("")
    with for_copies as folder:
        for number, given in enumerate(names):
            name = "standard input" if given == _STANDARD_INPUT else given
            copy = Path(folder, str(number))
            try:
                path = _copy_stream(given, copy) if _is_stream(given) else Path(given)
                document = Document.open(path, catalogue, lenient=lenient, name=name)
                if responses_only and not is_response(document.spec):
                    raise UsageError(
                        f"{name}: a {document.spec.name} is not a response, so it has no verdicts. "
                        "`gateway check` says what would be rejected in a file that is to be sent"
                    )
                shown.append(ShownFile(name, document, catalogue, selection))
            except OSError as error:
                failed.append(FailedFile(name, UsageError(f"{name}: {error.strerror or error}")))
            except GatewayError as error:
                failed.append(FailedFile(name, error))
        yield shown, failed


def _is_stream(given: str) -> bool:
    try:
        return given == _STANDARD_INPUT or Path(given).is_fifo()
    except OSError:
        return False  # opening the file will report why


def _copy_stream(given: str, copy: Path) -> Path:
    """A file is read more than once, which a pipe does not allow."""
    is_standard = given == _STANDARD_INPUT
    with (
        nullcontext(sys.stdin.buffer) if is_standard else Path(given).open("rb") as stream,
        copy.open("wb") as file,
    ):
        shutil.copyfileobj(stream, file)
    return copy
