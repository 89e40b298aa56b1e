"""Files that a command writes for its user."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import TextIO

_FORMULA = re.compile(r"'*[=+\-@\t\r]")


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yields a hidden draft, which takes the file's place only if the block ends well."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.part")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _cell(value: object) -> object:
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    if isinstance(value, datetime):
        return value.isoformat(timespec="seconds")
    return f"{value:f}" if isinstance(value, Decimal) else value


def csv_writer(file: TextIO, delimiter: str = ",") -> Callable[[Iterable[object]], object]:
    """A function that writes one row.

    Text that a spreadsheet would run as a formula gets an apostrophe, which `load` takes off.
    """
    write = csv.writer(file, delimiter=delimiter).writerow
    return lambda row: write(map(_cell, row))


@contextmanager
def csv_file(path: Path, delimiter: str = ",") -> Iterator[Callable[[Iterable[object]], object]]:
    """Yields a function that writes one row. The file appears only when it is complete."""
    # The byte-order mark tells Excel the encoding.
    with whole_file(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
        yield csv_writer(file, delimiter)
