"""A quick look at a file: its family, form, header, trailer and size."""

from dataclasses import dataclass
from pathlib import Path

from gateway.flatfile.catalogue import Catalogue
from gateway.flatfile.foreign import Foreign, foreign_kind
from gateway.flatfile.forms import Form, splitter, type_of
from gateway.flatfile.parsing.lenient import decode_line_leniently
from gateway.flatfile.parsing.lines import read_chunks
from gateway.flatfile.parsing.tables import build_record
from gateway.flatfile.records import Record
from gateway.flatfile.specs import Family, FileSpec

# After a record type these mark a file saved with the wrong separator, not one of fixed width.
_OTHER_SEPARATORS = {";": "semicolons", "\t": "tabs", "|": "pipes"}


@dataclass(frozen=True)
class Outline:
    """A file's family, form, header, trailer and size.

    `record_count` counts the non-blank lines other than the header and the trailer. `hint` says why
    a file of no family was not recognised, where that is plain.
    """

    family: Family | None
    form: Form
    header: Record | None
    trailer: Record | None
    record_count: int
    last_line: int
    hint: str | None = None
    longest_line: int = 0  # in characters, up to just over MAX_LINE
    foreign: Foreign | None = None  # what it is, if it is not a flat file at all

    @property
    def counted(self) -> int:
        """The record count that the envelope should state."""
        inclusive = self.family and self.header and self.header.type == self.family.other_header
        return self.record_count + (2 if inclusive else 0)


def outline(path: Path, catalogue: Catalogue, lenient: bool = False) -> Outline:
    """Scans a file for its header, trailer and size, without decoding its body.

    With `lenient`, extra fields at the end of the header or the trailer are no fault.
    """
    if foreign := foreign_kind(path):
        return Outline(
            family=None,
            form=Form.DELIMITED,
            header=None,
            trailer=None,
            record_count=0,
            last_line=1,
            foreign=foreign,
        )
    count, longest, first, last = 0, 0, (1, ""), (1, "")
    for numbers, lines, _ in read_chunks(path):
        if not count:
            first = numbers[0], lines[0]
        last = numbers[-1], lines[-1]
        count += len(lines)
        longest = max(longest, *map(len, lines))
    found = count and (recognise(first[1], catalogue) or recognise(last[1], catalogue))
    if not found:
        return Outline(
            family=None,
            form=Form.DELIMITED,
            header=None,
            trailer=None,
            record_count=count,
            last_line=last[0],
            hint=_hint(first[1]),
            longest_line=longest,
        )
    family, form = found
    decode = decode_line_leniently if lenient else build_record
    header, trailer = (
        decode(catalogue.records[record], family, form, number, line)
        if (record := type_of(line, family, form)) in wanted
        else None
        for wanted, (number, line) in ((family.headers, first), ((family.trailer,), last))
    )
    count -= bool(header) + bool(trailer)
    return Outline(
        family=family,
        form=form,
        header=header,
        trailer=trailer,
        record_count=count,
        last_line=last[0],
        longest_line=longest,
    )


def count_records(path: Path, spec: FileSpec, form: Form, record_type: str) -> int:
    """The number of lines of one type, whether or not they are sound and in order."""
    split = splitter(spec.family, form)
    return sum(
        split.types(split.rows([line for line in lines if record_type in line])).count(record_type)
        for _, lines, _ in read_chunks(path)
    )


def _hint(line: str) -> str | None:
    for separator, name in _OTHER_SEPARATORS.items():
        if line.count(separator) > line.count(","):
            return f"its fields are separated by {name}, not commas"
    return None


def recognise(line: str, catalogue: Catalogue) -> tuple[Family, Form] | None:
    """The family and form in which the line starts with a known record type, if any."""
    # The widest record types go first, as a narrower one may be the start of one of them.
    families = sorted(catalogue.families.values(), key=lambda family: -family.type_width)
    for form in Form:
        for family in families:
            if form is Form.FIXED and line[family.type_width :][:1] in _OTHER_SEPARATORS:
                continue
            if family.separator == "|" and (form is Form.FIXED or "|" not in line):
                continue
            record = type_of(line, family, form)
            if any(s.family == family and record in s.records for s in catalogue.files.values()):
                return family, form
    return None
