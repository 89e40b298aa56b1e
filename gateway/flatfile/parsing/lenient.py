"""Reads a file whose real layout may hold more than its spec does, noting what is passed over."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import compress
from operator import attrgetter
from pathlib import Path
from typing import Any

from gateway.flatfile.forms import Form, RawColumns, RawRows, splitter, type_of
from gateway.flatfile.parsing.lenient_nesting import nest
from gateway.flatfile.parsing.lines import MAX_LINE, read_chunks
from gateway.flatfile.parsing.notes import Note, NoteCounter
from gateway.flatfile.parsing.tables import Rows, build_record, build_table, overlong
from gateway.flatfile.records import Record
from gateway.flatfile.specs import Family, FileSpec, RecordSpec

_PIECE_LINES = 500  # as in the strict parser, and for its reason
# In a damaged file every line may seem to be of a new type. Later ones share one note.
_MOST_UNKNOWN_TYPES = 50


def read_leniently(
    path: Path,
    spec: FileSpec,
    form: Form,
    *,
    progress: Callable[[float], None] | None = None,
    without: Sequence[int] = (),
) -> Iterator[Record | Note]:
    """Yields the trees between the header and the trailer in file order, and then the notes.

    Unknown records and extra trailing fields are passed over, and a value outside its field's
    list is kept; each kind gives one note. Counts and the order of siblings are not checked.
    A record with a faulty field or with no place is yielded with its `faults`, and a faulty
    child stays under its parent. `progress` is told the fraction read.

    `without` has a flag for each line number, and one more. It marks sound, childless, top-level
    records that the caller has dealt with, and these are left out.
    """
    notes = NoteCounter()
    trees = nest(_body_records(path, spec, form, notes, progress, without), spec)
    yield from (tree for tree in trees if not (without and without[tree.line]))
    yield from notes.notes()


def decode_lines_leniently(
    spec: FileSpec, form: Form, numbers: Sequence[int], lines: list[str]
) -> Iterator[Record]:
    """The records of known types among some lines, without nesting or notes."""
    decoder, cut = _LineDecoder(spec, form, NoteCounter()), overlong(numbers, lines)
    for start in range(0, len(lines), _PIECE_LINES):
        piece = slice(start, start + _PIECE_LINES)
        yield from decoder.decode(numbers[piece], lines[piece], cut)


def decode_line_leniently(
    layout: RecordSpec, family: Family, form: Form, number: int, line: str
) -> Record:
    """One record, such as a header, which is sound in spite of any extra trailing fields."""
    record = build_record(layout, family, form, number, line)
    if not record.faults:
        return record
    decoder = _RecordDecoder(layout, family, form, NoteCounter())
    return decoder.decode([number], decoder.rows([line]), overlong([number], [line]))[0]


def _body_records(
    path: Path,
    spec: FileSpec,
    form: Form,
    notes: NoteCounter,
    progress: Callable[[float], None] | None,
    without: Sequence[int],
) -> Iterator[Record]:
    """Each known record in file order, less a header on the first line and a trailer on the last.

    Those two are decoded all the same, so that their extra fields are noted.
    """
    family, decoder = spec.family, _LineDecoder(spec, form, notes)
    header_line: int | None = None
    trailer: list[Record] = []  # held until it is known whether anything follows it
    for numbers, lines, fraction_read in read_chunks(path):
        if header_line is None:
            header_line = numbers[0] if type_of(lines[0], family, form) in family.headers else 0
        if without:
            # The last of each run stays, since it ends the tree before it.
            kept = [not (without[number] and without[number + 1]) for number in numbers]
            numbers, lines = list(compress(numbers, kept)), list(compress(lines, kept))
        cut = overlong(numbers, lines)
        for start in range(0, len(lines), _PIECE_LINES):
            piece = slice(start, start + _PIECE_LINES)
            records = decoder.decode(numbers[piece], lines[piece], cut)
            if records and records[0].line == header_line:
                del records[0]
            yield from trailer
            last = records[-1] if records else None
            ended = last and last.type == family.trailer and last.line == numbers[piece][-1]
            trailer = [records.pop()] if ended else []
            yield from records
        if progress:
            progress(fraction_read)


class _LineDecoder:
    """Decodes runs of a file's lines, whatever their types, and notes the unknown ones."""

    def __init__(self, spec: FileSpec, form: Form, notes: NoteCounter) -> None:
        self._file_type = spec.name
        self._notes = notes
        self._split = splitter(spec.family, form)
        self._decoders = {
            name: _RecordDecoder(layout, spec.family, form, notes)
            for name, layout in spec.records.items()
        }
        self._unknown_types: set[str] = set()

    def decode(self, numbers: Sequence[int], lines: list[str], cut: set[int]) -> list[Record]:
        """The records of known types, in file order."""
        records: list[Record] = []
        for kind, (own_numbers, rows) in self._by_type(numbers, lines).items():
            if decoder := self._decoders.get(kind):
                records += decoder.decode(own_numbers, rows, cut)
            else:
                self._note_unknown(kind, own_numbers)
        records.sort(key=attrgetter("line"))
        return records

    def _by_type(
        self, numbers: Sequence[int], lines: list[str]
    ) -> dict[str, tuple[Sequence[int], RawRows]]:
        rows = self._split.rows(lines)
        types = self._split.types(rows)
        if types.count(types[0]) == len(types):
            return {types[0]: (numbers, rows)}
        groups: dict[str, tuple[list[int], list[Any]]] = defaultdict(lambda: ([], []))
        for kind, number, row in zip(types, numbers, rows, strict=True):
            own_numbers, own_rows = groups[kind]
            own_numbers.append(number)
            own_rows.append(row)
        return dict(groups)

    def _note_unknown(self, kind: str, numbers: Sequence[int]) -> None:
        if len(self._unknown_types) < _MOST_UNKNOWN_TYPES:
            self._unknown_types.add(kind)
        cause = f"not a record type of {self._file_type} files, so passed over"
        if kind not in self._unknown_types:
            kind, cause = "", "further unknown record types, passed over"
        elif not kind:
            cause = "no record type, so passed over"
        self._notes.add(kind, cause, line=numbers[0], count=len(numbers))


class _RecordDecoder:
    """Decodes rows of one record type. It is the `Splitter` that it gives to `build_table`."""

    def __init__(self, layout: RecordSpec, family: Family, form: Form, notes: NoteCounter) -> None:
        self._layout = layout
        self._form = form
        self._notes = notes
        split = splitter(family, form)
        self.rows, self.types, self._columns = split.rows, split.types, split.columns
        self._numbers: Sequence[int] = ()
        # An unlisted code may be longer than the listed ones, so its length is not checked either.
        unlisted = {"values": (), "length": MAX_LINE}
        fields = tuple(f.model_copy(update=unlisted) if f.values else f for f in layout.fields)
        self._without_lists = layout.model_copy(update={"fields": fields})

    def decode(self, numbers: Sequence[int], rows: RawRows, cut: set[int]) -> list[Record]:
        """The sound records, and then the faulty ones."""
        self._numbers = numbers
        found = Rows(lines=numbers, parents=[0] * len(numbers), rows=rows)
        return list(build_table(self._without_lists, self, self._form, found, cut).records())

    def columns(self, spec: RecordSpec, rows: RawRows) -> RawColumns:
        """Cuts rows by the layout, and finds none the wrong size: what a row lacks is empty."""
        columns, wrong_sizes = self._columns(self._layout, rows)
        if longer := [index for index, size in wrong_sizes.items() if size.too_long]:
            self._note("extra fields at its end were passed over", longer)
        for field, column in zip(self._layout.fields, columns, strict=True):
            if field.values and (others := set(map(str.strip, set(column))) - {"", *field.values}):
                found = [index for index, raw in enumerate(column) if raw.strip() in others]
                cause = f"{field.name} has a value that is not in its list, and was kept"
                self._note(cause, found, examples=sorted(others))
        return columns, {}

    def _note(self, cause: str, indexes: list[int], examples: Sequence[str] = ()) -> None:
        line = self._numbers[indexes[0]]
        self._notes.add(self._layout.name, cause, line=line, count=len(indexes), examples=examples)
