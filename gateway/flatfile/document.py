"""A file of any known type, read from end to end for a person to look at."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from gateway.codes import Code
from gateway.errors import GatewayError
from gateway.flatfile.catalogue import Catalogue
from gateway.flatfile.envelope import Outline, outline
from gateway.flatfile.faults import Fault
from gateway.flatfile.parsing.lenient import read_leniently
from gateway.flatfile.parsing.notes import Note
from gateway.flatfile.parsing.parser import parse
from gateway.flatfile.parsing.tree import trees
from gateway.flatfile.records import Record
from gateway.flatfile.specs import FileSpec


@dataclass(frozen=True)
class Document:
    """A file with its spec and outline. `open` finds those."""

    path: Path
    spec: FileSpec
    outline: Outline
    lenient: bool = False
    notes: list[Note] = field(default_factory=list)  # filled once `records` has been read through

    @classmethod
    def open(
        cls, path: Path, catalogue: Catalogue, *, lenient: bool = False, name: str = ""
    ) -> Self:
        """Takes the file's type from its header, or else from its path.

        `name` is what an error calls the file, where the path is only that of a copy.
        """
        found = outline(path, catalogue, lenient=lenient)
        if found.foreign:
            raise GatewayError(f"{name or path}: {found.foreign}")
        stated = found.header.values.get("FILE_TYPE") if found.header else None
        for file_type in (stated, path.suffix.removeprefix(".")):
            spec = catalogue.find_file(file_type)
            if spec and found.family in (spec.family, None):
                return cls(path, spec, found, lenient)
        known = [kind for kind, s in catalogue.files.items() if found.family in (s.family, None)]
        raise GatewayError(
            f"{name or path}: neither its header nor its name gives a known file type "
            f"({', '.join(known)})"
        )

    def records(self) -> Iterator[Record]:
        """The header, each top-level record with its descendants, and the trailer."""
        if self.outline.header:
            yield self.outline.header
        if self.lenient:
            self.notes.clear()
            for item in read_leniently(self.path, self.spec, self.outline.form):
                if isinstance(item, Note):
                    self.notes.append(item)
                else:
                    yield item
        else:
            yield from trees(parse(self.path, self.spec, self.outline.form))
        if self.outline.trailer:
            yield self.outline.trailer

    def envelope_faults(self) -> Iterator[Fault]:
        """The signs that the file is not whole."""
        found, family = self.outline, self.spec.family
        if not found.header:
            cause = "the file does not start with this header"
            cause += f": {found.hint}" if found.hint else ""
            yield Fault(
                code=Code.NO_ENVELOPE,
                line=1,
                record=family.header,
                field=None,
                value="",
                cause=cause,
            )
        if not found.trailer:
            cause = "the file does not end with this trailer"
            yield Fault(
                code=Code.NO_ENVELOPE,
                line=found.last_line,
                record=family.trailer,
                field=None,
                value="",
                cause=cause,
            )
        for record in filter(None, (found.header, found.trailer)):
            stated = record.values.get("RECORD_COUNT")
            if stated not in (None, found.counted):
                cause = f"the file holds {found.counted}"
                yield Fault(
                    code=Code.WRONG_COUNT,
                    line=record.line,
                    record=record.type,
                    field="RECORD_COUNT",
                    value=str(stated),
                    cause=cause,
                )
