"""One sheet of text cells, which the CSV reader and the workbook reader both produce."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Sheet:
    """A worksheet, or the whole of a CSV file. Its rows can be read once."""

    name: str | None  # of a workbook's sheet
    delimiter: str | None  # of a CSV file
    rows: Iterator[list[str]]  # every row from the first, blank ones too, so they can be numbered
    done: Callable[[int], float]  # the fraction read, given the number of the row reached
    hidden: bool = False
