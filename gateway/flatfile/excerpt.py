"""Some lines from anywhere in a file, each decoded on its own, however damaged the rest is."""

from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from gateway.flatfile.catalogue import Catalogue
from gateway.flatfile.envelope import recognise
from gateway.flatfile.forms import Form, type_of
from gateway.flatfile.parsing.lines import read_chunks
from gateway.flatfile.parsing.tables import build_record
from gateway.flatfile.records import Record
from gateway.flatfile.specs import Family

_OPENING_LINES = 5  # searched for a known record type, since the header may be damaged


class Line(NamedTuple):
    number: int
    text: str


def excerpt(path: Path, first: int, count: int) -> list[Line]:
    """Up to `count` lines that are not blank, from the line numbered `first`."""
    with closing(read_chunks(path, near_line=first)) as chunks:
        lines = (
            Line(number=number, text=text)
            for chunk in chunks
            for number, text in zip(chunk.numbers, chunk.lines, strict=True)
            if number >= first
        )
        return list(islice(lines, count))


def family_and_form(path: Path, catalogue: Catalogue) -> tuple[Family, Form] | None:
    """Those of the first known record among a file's opening lines."""
    found = (recognise(line.text, catalogue) for line in excerpt(path, 1, _OPENING_LINES))
    return next(filter(None, found), None)


def decode(line: Line, catalogue: Catalogue, family: Family, form: Form) -> Record | None:
    """The line's record, or None if its type has no layout."""
    spec = catalogue.records.get(type_of(line.text, family, form))
    return build_record(spec, family, form, line.number, line.text) if spec else None
