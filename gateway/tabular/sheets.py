"""A CSV file or a workbook, as sheets of text cells."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

from gateway.errors import UsageError
from gateway.flatfile.foreign import foreign_kind
from gateway.flatfile.text import open_text
from gateway.tabular.options import NO_OPTIONS, SheetOptions
from gateway.tabular.problems import BadFileError, quoted
from gateway.tabular.text_sheet import CsvLines, Sheet
from gateway.tabular.zips import is_zip, open_members

TOP_ROWS = 100  # how far down a sheet its headings may be

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # .xlsx, .xlsm, .xlsb and .ods; .xls
_DELIMITERS = ",;\t|"
_DOCUMENT = re.compile(r"(\.(pdf|docx?|md|html?|png|jpe?g)|\bread_?me\.txt)$", re.IGNORECASE)
_DECLARED = re.compile(r'"?sep=(.)"?[,;\s]*', re.IGNORECASE)

# How much a row looks like the headings that are wanted.
Likeness = Callable[[Sequence[str]], int]


@contextmanager
def open_sheets(
    path: Path, name: str, likeness: Likeness, options: SheetOptions = NO_OPTIONS
) -> Iterator[Iterator[Sheet]]:
    """The sheets of a file, or of the one file in a zip, whatever its extension says.

    If the options name a sheet, it is the only one. Errors call the file `name`.
    """
    with unzipped(path, name) as file, _all_sheets(file, name, likeness) as sheets:
        yield sheets if options.sheet is None else iter([_named(sheets, options.sheet, name)])


@contextmanager
def unzipped(path: Path, name: str) -> Iterator[Path]:
    """The file itself, or if it is a zip, its one file. Documents beside that are passed over."""
    if not is_zip(path):
        yield path
        return
    with open_members(path, name) as members:
        found = [member for member in members if not _DOCUMENT.search(member.name)]
        if not found:
            raise BadFileError(name, "the zip holds no CSV file or workbook")
        if len(found) > 1:
            names = ", ".join(quoted(member.name) for member in found[:5])
            cause = f"the zip holds {len(found)} files, such as {names}; unzip it and give one"
            raise BadFileError(name, cause)
        yield found[0].path


def _named(sheets: Iterator[Sheet], wanted: str, name: str) -> Sheet:
    others = []
    for sheet in sheets:
        if sheet.name is None:
            raise UsageError(f"--sheet is for a workbook, and {name} is CSV")
        if sheet.name.strip().casefold() == wanted.strip().casefold():
            return sheet
        others.append(quoted(sheet.name))
    raise UsageError(
        f"--sheet {quoted(wanted)}: {name} has no such sheet with anything in it; "
        f"it has {', '.join(others) or 'none'}"
    )


@contextmanager
def _all_sheets(path: Path, name: str, likeness: Likeness) -> Iterator[Iterator[Sheet]]:
    with path.open("rb") as file:
        mark = file.read(4)
    if mark in _WORKBOOK_MARKS:
        from gateway.tabular.workbook_cells import sheets_of  # most loads need no calamine

        yield sheets_of(path, name)
        return
    if foreign := foreign_kind(path):
        raise BadFileError(name, str(foreign))
    with open_text(path) as text:
        yield iter([_csv_sheet(text, path.stat().st_size, name, likeness)])


def _csv_sheet(text: TextIO, size: int, name: str, likeness: Likeness) -> Sheet:
    top = list(islice(text, TOP_ROWS))
    if top and (declared := _DECLARED.fullmatch(top[0])):
        delimiter, top[0] = declared[1], ""
    else:
        # Counting delimiters would be misled by titles and by decimal commas.
        delimiter = max(
            _DELIMITERS, key=lambda d: max((likeness(line.split(d)) for line in top), default=0)
        )
    source = CsvLines(chain(top, text), delimiter, name)
    return Sheet(
        name=None,
        delimiter=delimiter,
        rows=source.rows(),
        done=lambda row: text.buffer.tell() / size,
        csv=source,
    )
