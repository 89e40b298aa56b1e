"""A CSV file or a workbook, as sheets of text cells."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import TextIO

from gateway.flatfile.text import open_text
from gateway.loaders.problems import BadFileError

TOP_ROWS = 100  # how far down a sheet its headings may be

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # .xlsx, .xlsm, .xlsb and .ods; .xls
_DELIMITERS = ",;\t|"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\s]*', re.IGNORECASE)

# How much a row looks like the headings that are wanted.
Likeness = Callable[[Sequence[str]], int]


@dataclass(frozen=True)
class Sheet:
    name: str | None  # of a workbook's sheet
    delimiter: str | None  # of a CSV file
    rows: Iterator[list[str]]  # every row from the first, blank ones too, so they can be numbered
    done: Callable[[int], float]  # the fraction read, given the number of the row reached


@contextmanager
def open_sheets(path: Path, name: str, likeness: Likeness) -> Iterator[Iterator[Sheet]]:
    """The file's sheets, whatever its extension says. Errors call the file `name`."""
    with path.open("rb") as file:
        is_workbook = file.read(4) in _WORKBOOK_MARKS
    if is_workbook:
        from gateway.loaders.workbook import sheets_of  # most loads need no calamine

        yield sheets_of(path, name)
        return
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
    rows = _csv_rows(chain(top, text), delimiter, name)
    return Sheet(None, delimiter, rows, lambda row: text.buffer.tell() / size)


def _csv_rows(lines: Iterator[str], delimiter: str, name: str) -> Iterator[list[str]]:
    # Strict, or a quote left open would swallow the rows after it.
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    last = 0
    try:
        for row in reader:
            last = reader.line_num
            yield row
    except csv.Error as error:
        cause = f"row {last + 1}: not valid CSV ({error}); look for a stray or unclosed quote"
        raise BadFileError(name, cause) from None
