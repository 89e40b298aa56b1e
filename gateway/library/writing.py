"""Writes models as a flat file."""

import codecs
import io
import os
import shutil
import tempfile
import uuid
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, Literal, overload

from gateway.errors import UsageError
from gateway.flatfile import Catalogue, Document, EncodeError, Encoder, FileSpec, Form, outline
from gateway.library.reading import require_sound
from gateway.library.record_models import Record, attribute_name
from gateway.library.sources import StrPath, catalogue_of
from gateway.store import disk

Target = StrPath | IO[bytes] | IO[str]
FormName = Literal["delimited", "fixed"] | Form

_NOT_DATA_ITEMS = frozenset(Record.model_fields)
# The records that an RGMA header's TRANSACTION_COUNT counts: a request's, and a response's.
_TRANSACTIONS = ("TRANS", "TROUT")


@overload
def write_file(
    records: Iterable[Record],
    target: None = None,
    *,
    home: StrPath | None = None,
    form: FormName | None = None,
    recount: bool = False,
) -> bytes: ...
@overload
def write_file(
    records: Iterable[Record],
    target: Target,
    *,
    home: StrPath | None = None,
    form: FormName | None = None,
    recount: bool = False,
) -> None: ...
def write_file(
    records: Iterable[Record],
    target: Target | None = None,
    *,
    home: StrPath | None = None,
    form: FormName | None = None,
    recount: bool = False,
) -> bytes | None:
    """Writes a line for each record given, from the header to the trailer.

    Children are given after their parent, as `read_file` and `Record.walk` yield them. `target`
    is a path or an open file; without one, the bytes are returned. Nothing reaches it unless the
    whole file is sound: otherwise GatewayError names the line and the cause.

    `home` and `form` default to those that the header was read with, or else to the shipped specs
    and "delimited". `recount` sets the counts in the header and trailer, where a wrong one would
    be an error.
    """
    if isinstance(records, str | bytes | os.PathLike | io.IOBase | Record):
        raise TypeError("write_file takes the records first, and then where to write them")
    given, catalogue = _only_records(records), catalogue_of(home)
    header = next(given, None)
    if header is None:
        raise EncodeError("there are no records to write")
    origin = header._origin
    spec = _spec_for(header, catalogue, origin.spec if origin and home is None else None)
    encoder = Encoder(spec, Form(form or (origin.form if origin else Form.DELIMITED)))
    with tempfile.TemporaryDirectory() as scratch:
        draft = _draft(header, given, encoder, Path(scratch), recount=recount)
        # Reading it back is what checks the records' order and nesting.
        seen = outline(draft, _knowing(catalogue, spec))
        require_sound(Document(path=draft, spec=spec, outline=seen), f"cannot write {spec.name}")
        if target is None:
            return draft.read_bytes()
        with draft.open("rb") as opened:
            _deliver(disk.blocks(opened), target)
    return None


def _only_records(records: Iterable[object]) -> Iterator[Record]:
    for line, record in enumerate(records, 1):
        if not isinstance(record, Record):
            raise TypeError(f"line {line}: a {type(record).__name__} is not a record")
        if record.faults:  # its faulty items are None, and would be written as empty
            raise EncodeError(f"cannot write a faulty record: {record.faults[0].describe()}")
        yield record


def _spec_for(header: Record, catalogue: Catalogue, read_with: FileSpec | None) -> FileSpec:
    """The file type that the header names."""
    stated = getattr(header, "file_type", None)
    spec = catalogue.find_file(stated)
    if read_with and (spec is None or spec.name == read_with.name):
        spec = read_with
    families = [spec.family] if spec else catalogue.families.values()
    headers = [kind for family in families for kind in family.headers]
    if header.record_type not in headers:
        raise EncodeError(
            f"line 1: the first record must be a header ({' or '.join(headers)}), "
            f"not {header.record_type}"
        )
    if spec is None:
        raise UsageError(f"line 1: {stated!r} is no known file type: for a home's own, give `home`")
    return spec


def _knowing(catalogue: Catalogue, spec: FileSpec) -> Catalogue:
    """A catalogue that has the spec, which may have come with the header from another home."""
    return replace(
        catalogue,
        files={spec.name: spec},
        records=spec.records,
        families={spec.family.name: spec.family},
    )


def _draft(
    header: Record, rest: Iterator[Record], encoder: Encoder, scratch: Path, *, recount: bool
) -> Path:
    """Writes the file in `scratch`. The body goes first, since a header may hold its count."""
    family, body, draft = encoder.spec.family, scratch / "body", scratch / "draft"
    written, line, last = Counter[str](), 1, header
    with body.open("wb") as opened:
        for line, record in enumerate(_with_their_children(rest, encoder.spec), 2):
            if line > 2:  # each is written once the next has come, as the last is the trailer
                opened.write(_encoded(last, line - 1, encoder))
                written[last.record_type] += 1
            last = record
    if last.record_type != family.trailer:
        raise EncodeError(
            f"line {line}: the last record must be the trailer ({family.trailer}), "
            f"not {last.record_type}"
        )
    counts = {
        "record_count": written.total() + (2 if header.record_type == family.other_header else 0),
        "transaction_count": sum(written[kind] for kind in _TRANSACTIONS),
    }
    with draft.open("wb") as opened, body.open("rb") as lines:
        opened.write(_encoded(_counted(header, 1, counts, recount=recount), 1, encoder))
        shutil.copyfileobj(lines, opened)
        opened.write(_encoded(_counted(last, line, counts, recount=recount), line, encoder))
    return draft


def _with_their_children(records: Iterator[Record], spec: FileSpec) -> Iterator[Record]:
    """Requires each record's `children` to follow it, or a change to either would be lost."""
    expected: list[tuple[Record, Record, int]] = []  # a child, its parent and the parent's line
    for line, record in enumerate(records, 2):
        if expected:
            child, parent, parent_line = expected.pop()
            if record is not child and record != child:
                raise EncodeError(
                    f"line {parent_line}: cannot write {spec.name}: this {parent.record_type}'s "
                    "children do not follow it: give `record.walk()` to write them, or empty its "
                    "`children`"
                )
        expected += ((child, record, line) for child in reversed(record.children))
        yield record


def _counted(end: Record, line: int, counts: dict[str, int], *, recount: bool) -> Record:
    """A header or trailer whose counts are right."""
    held = {item: count for item, count in counts.items() if getattr(end, item, None) is not None}
    for item, count in held.items():
        if not recount and getattr(end, item) != count:
            raise EncodeError(
                f"line {line}: {end.record_type} {item.upper()} is {getattr(end, item)}, "
                f"but the file holds {count}: correct it, or ask for a recount"
            )
    return end.model_copy(update=held)


def _encoded(record: Record, line: int, encoder: Encoder) -> bytes:
    layout = encoder.spec.records.get(record.record_type)
    left: dict[str, Any] = {k: v for k, v in vars(record).items() if k not in _NOT_DATA_ITEMS}
    values = (
        {f.name: left.pop(attribute_name(f.name), None) for f in layout.fields} if layout else {}
    )
    try:
        text = encoder.line(record.record_type, values)
    except EncodeError as error:
        raise EncodeError(f"line {line}: {error}") from None
    if unplaced := [name for name, value in left.items() if value is not None]:
        raise EncodeError(
            f"line {line}: cannot write {encoder.spec.name}: "
            f"the layout of {record.record_type} has no {unplaced[0].upper()}"
        )
    return text.encode()


def _deliver(blocks: Iterator[bytes], target: Any) -> None:
    if isinstance(target, str | os.PathLike):
        _replace(Path(target), blocks)
    elif isinstance(target, io.TextIOBase) or hasattr(target, "encoding"):
        target.writelines(codecs.iterdecode(blocks, "utf-8"))
    else:
        target.writelines(blocks)


def _replace(path: Path, blocks: Iterator[bytes]) -> None:
    """Puts the whole file at `path`, or leaves what is there."""
    if path.exists() and not path.is_file():  # a pipe or a device cannot be renamed over
        with path.open("wb") as opened:
            opened.writelines(blocks)
        return
    real = path.resolve()
    partial = real.with_name(f".{uuid.uuid4().hex}.tmp")  # an inbox's scan passes over this name
    try:
        disk.write(partial, blocks)
        if real.exists():
            shutil.copymode(real, partial)
        partial.replace(real)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)
    disk.sync_folder(real.parent)
