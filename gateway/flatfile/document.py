"""A file of any known type, read from end to end for a person to look at."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from gateway.errors import GatewayError
from gateway.flatfile.catalogue import Catalogue
from gateway.flatfile.envelope import Outline, outline
from gateway.flatfile.faults import NO_ENVELOPE, WRONG_COUNT, Fault
from gateway.flatfile.parser import parse
from gateway.flatfile.records import Record
from gateway.flatfile.specs import FileSpec
from gateway.flatfile.tree import trees


@dataclass(frozen=True)
class Document:
    path: Path
    spec: FileSpec
    outline: Outline

    @classmethod
    def open(cls, path: Path, catalogue: Catalogue) -> Self:
        """Takes the file's type from its header, or else from its name."""
        found = outline(path, catalogue)
        stated = found.header.values.get("FILE_TYPE") if found.header else None
        for file_type in (stated, path.suffix.removeprefix(".")):
            spec = catalogue.find_file(file_type)
            if spec and found.family in (spec.family, None):
                return cls(path, spec, found)
        known = [name for name, s in catalogue.files.items() if found.family in (s.family, None)]
        raise GatewayError(
            f"{path}: neither its header nor its name gives a known file type ({', '.join(known)})"
        )

    def records(self) -> Iterator[Record]:
        """The header, each top-level record with its descendants, and the trailer."""
        if self.outline.header:
            yield self.outline.header
        yield from trees(parse(self.path, self.spec, self.outline.form))
        if self.outline.trailer:
            yield self.outline.trailer

    def envelope_faults(self) -> Iterator[Fault]:
        """The signs that the file is not whole."""
        found, family = self.outline, self.spec.family
        if not found.header:
            cause = "the file does not start with this header"
            cause += f": {found.hint}" if found.hint else ""
            yield Fault(NO_ENVELOPE, 1, family.header, None, "", cause)
        if not found.trailer:
            cause = "the file does not end with this trailer"
            yield Fault(NO_ENVELOPE, found.last_line, family.trailer, None, "", cause)
        for record in filter(None, (found.header, found.trailer)):
            stated = record.values.get("RECORD_COUNT")
            if stated not in (None, found.counted):
                cause = f"the file holds {found.counted}"
                yield Fault(
                    WRONG_COUNT, record.line, record.type, "RECORD_COUNT", str(stated), cause
                )
