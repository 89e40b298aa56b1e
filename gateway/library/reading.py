"""Reads a flat file as models."""

import warnings
from collections.abc import Generator, Iterable, Iterator
from operator import attrgetter

from gateway import flatfile
from gateway.errors import GatewayError
from gateway.flatfile import Document, Fault
from gateway.library.record_models import Origin, Record, attribute_name, model_of
from gateway.library.sources import Source, StrPath, catalogue_of, name_of, on_disk


class FaultyFileError(GatewayError):
    """A file does not follow its layout. `faults` has each one's line, record, field and cause."""

    def __init__(self, name: str, faults: Iterable[Fault]) -> None:
        self.name = name
        self.faults = sorted(faults, key=attrgetter("line"))
        super().__init__(name, self.faults)

    def __str__(self) -> str:
        more = f" (and {len(self.faults) - 1:,} more)" if len(self.faults) > 1 else ""
        return f"{self.name}: {self.faults[0].describe()}{more}"


def read_file(
    source: Source,
    *,
    home: StrPath | None = None,
    keep_faulty: bool = False,
    lenient: bool = False,
) -> Generator[Record, None, None]:
    """Yields every record in the file's order: the header, children and the trailer too.

    A child is also in its parent's `children`, which is complete when the parent is yielded.
    `source` is a path, bytes or an open file. `home` adds that home's own specs.

    A fault raises FaultyFileError: one in the header or trailer, before anything is yielded.
    With `keep_faulty`, it is put in a record's `faults` instead. With `lenient`, unknown records
    and extra fields are passed over, and each kind gives a warning at the end.
    """
    name, catalogue = name_of(source) or "the file", catalogue_of(home)
    with on_disk(source) as path:
        document = Document.open(path, catalogue, lenient=lenient, name=name)
        models = {kind: model_of(layout) for kind, layout in document.spec.records.items()}
        if not keep_faulty and (faults := _envelope_faults(document)):
            raise FaultyFileError(name, faults)
        for tree in _trees(document):
            if not keep_faulty and (faults := _faults_in(tree)):
                raise FaultyFileError(name, faults)
            record = _as_model(tree, models)
            if tree is document.outline.header:
                record._origin = Origin(spec=document.spec, form=document.outline.form)
            yield from record.walk()
        for note in document.notes:
            warnings.warn(f"{name}: {note.describe()}", stacklevel=2)


def require_sound(document: Document, name: str) -> None:
    """Reads a file through, and raises FaultyFileError at its first faulty record."""
    for tree in _trees(document):
        if faults := _faults_in(tree):
            raise FaultyFileError(name, faults)


def _envelope_faults(document: Document) -> list[Fault]:
    ends = filter(None, (document.outline.header, document.outline.trailer))
    return [*document.envelope_faults(), *(fault for end in ends for fault in end.faults)]


def _faults_in(tree: flatfile.Record) -> list[Fault]:
    return [fault for record in tree.walk() for fault in record.faults]


def _trees(document: Document) -> Iterator[flatfile.Record]:
    """The top-level records, with the envelope's faults on the header and the trailer.

    Where one of those is missing, a record with no values holds the fault in its place.
    """
    header, trailer = document.outline.header, document.outline.trailer
    present = {end.type: end for end in (header, trailer) if end}
    stand_ins = []
    for fault in list(document.envelope_faults()):
        if fault.record in present:
            present[fault.record].faults.append(fault)
        else:
            stand_ins.append(flatfile.Record(type=fault.record, line=fault.line, faults=[fault]))
    trailer_type = document.spec.family.trailer
    yield from (record for record in stand_ins if record.type != trailer_type)
    yield from document.records()
    yield from (record for record in stand_ins if record.type == trailer_type)


def _as_model(parsed: flatfile.Record, models: dict[str, type[Record]]) -> Record:
    values = dict(zip(map(attribute_name, parsed.values), parsed.values.values(), strict=True))
    values["line"] = parsed.line
    values["children"] = [_as_model(child, models) for child in parsed.children]
    if not parsed.faults:
        return models[parsed.type].model_validate(values)
    # Not validated, as a faulty item is None even if it is mandatory.
    model = models.get(parsed.type, Record)
    values |= {"record_type": parsed.type, "faults": tuple(parsed.faults)}
    values |= {name: None for name in model.model_fields if name not in values}
    return model.model_construct(**values)
