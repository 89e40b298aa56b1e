"""Explains a file field by field from its layouts alone. It judges nothing against the register."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from gateway.errors import GatewayError
from gateway.flatfile import Catalogue, Document, Fault, Outline, Record, outline
from gateway.flatfile.code_lookup import explain
from gateway.flatfile.excerpt import Line, decode, excerpt, family_and_form
from gateway.flatfile.foreign import Foreign
from gateway.flatfile.parsing.parser import parse
from gateway.flatfile.specs import FieldSpec, FileSpec, RecordSpec
from gateway.sender.responses import CODE_ITEMS

_MPRN_ENDINGS = "METER_POINT_REFERENCE", "MPRN"
_BINARY = Foreign("not text", "ask its sender what it is")


class ExplainedItem(NamedTuple):
    """A data item of one record. A faulty item's value is its text, as the file has it."""

    spec: FieldSpec
    value: Any
    meaning: str | None
    fault: Fault | None

    @property
    def is_mprn(self) -> bool:
        """Whether it holds a sound number that could be a supply point's."""
        text = str(self.value)
        is_number = text.isascii() and text.isdigit() and len(text) <= 10
        return self.spec.name.endswith(_MPRN_ENDINGS) and is_number and not self.fault


class ExplainedLine(NamedTuple):
    """A line with its items. One of an unknown type has no layout, items or faults."""

    number: int
    text: str
    layout: RecordSpec | None
    items: list[ExplainedItem]
    faults: list[Fault]


@dataclass(frozen=True)
class Inspection:
    """What a file is, its first faults, and some of its lines. An unknown type has no `spec`."""

    outline: Outline
    foreign: Foreign | None = None
    spec: FileSpec | None = None
    faults: list[Fault] = field(default_factory=list)
    more_faults: bool = False
    lines: list[ExplainedLine] = field(default_factory=list)
    next_line: int | None = None


def inspect(path: Path, catalogue: Catalogue, first: int, most: int) -> Inspection:
    """Finds up to `most` faults in the whole file, and explains `most` lines from line `first`."""
    try:
        document = Document.open(path, catalogue)
    except GatewayError:
        document = None
    seen = document.outline if document else outline(path, catalogue)
    if seen.foreign or (not seen.family and any("\0" in line.text for line in excerpt(path, 1, 5))):
        return Inspection(outline=seen, foreign=seen.foreign or _BINARY)
    faults = list(islice(_faults(document), most + 1)) if document else []
    lines = excerpt(path, first, most + 1)
    return Inspection(
        outline=seen,
        spec=document.spec if document else None,
        faults=sorted(faults[:most], key=lambda fault: fault.line),
        more_faults=len(faults) > most,
        lines=explain_lines(path, catalogue, lines[:most]),
        next_line=lines[most].number if lines[most:] else None,
    )


def explain_lines(path: Path, catalogue: Catalogue, lines: Iterable[Line]) -> list[ExplainedLine]:
    """Explains some lines of the file at `path`."""
    found = family_and_form(path, catalogue)
    return [
        _explained(line, found and decode(line, catalogue, *found), catalogue) for line in lines
    ]


def _faults(document: Document) -> Iterator[Fault]:
    yield from document.envelope_faults()
    for record in filter(None, (document.outline.header, document.outline.trailer)):
        yield from record.faults
    for batch in parse(document.path, document.spec, document.outline.form):
        faulty = (record for table in batch.tables.values() for record in table.faulty)
        found = [fault for record in faulty for fault in record.faults] + batch.structure_faults
        yield from sorted(found, key=lambda fault: fault.line)


def _explained(line: Line, record: Record | None, catalogue: Catalogue) -> ExplainedLine:
    if record is None:
        return ExplainedLine(number=line.number, text=line.text, layout=None, items=[], faults=[])
    layout, meanings = catalogue.records[record.type], catalogue.meanings(record.values)
    faults = {fault.field: fault for fault in record.faults}
    items = []
    for spec in layout.fields:
        fault, meaning = faults.get(spec.name), meanings.get(spec.name)
        value = fault.value or None if fault else record[spec.name]
        if value and (spec.name in CODE_ITEMS or value in catalogue.codes):
            code = explain(str(value), catalogue.codes)
            meaning = code.meaning + (" (provisional code)" * (code.evidence == "provisional"))
        items.append(ExplainedItem(spec=spec, value=value, meaning=meaning, fault=fault))
    return ExplainedLine(
        number=line.number, text=line.text, layout=layout, items=items, faults=record.faults
    )
