"""The sheets that a demo or a simulation makes for its homes."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from gateway.tabular.saving import csv_file


def write_sheet(path: Path, rows: Sequence[Mapping[str, object]]) -> Path:
    """Writes a CSV file whose headings are the first row's keys."""
    headings = list(rows[0])
    with csv_file(path) as write:
        write(headings)
        for row in rows:
            write(row[heading] for heading in headings)
    return path
