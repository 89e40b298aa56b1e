"""One sheet of text cells, which the CSV reader and the workbook reader both produce."""

import csv
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

from gateway.tabular.problems import BadFileError


class CsvLines:
    """The lines of a CSV file that are still to be read, as rows or as they are."""

    def __init__(self, lines: Iterator[str], delimiter: str, name: str) -> None:
        self.delimiter = delimiter
        self._lines, self._name = lines, name
        self._read = 0

    def take(self, count: int) -> list[str]:
        """The next lines, with their line ends. After this, only a new call of `rows` is valid."""
        lines = list(islice(self._lines, count))
        self._read += len(lines)
        return lines

    def rows(self, taken: Sequence[str] = ()) -> Iterator[list[str]]:
        """The remaining rows, starting from the lines just `taken`."""
        before = self._read = self._read - len(taken)
        # Strict, or a quote left open would swallow the rows after it.
        reader = csv.reader(
            chain(taken, self._lines), delimiter=self.delimiter, skipinitialspace=True, strict=True
        )
        try:
            for row in reader:
                self._read = before + reader.line_num
                yield row
        except csv.Error:
            cause = f"row {self._read + 1}: not valid CSV; look for a stray or unclosed quote"
            raise BadFileError(self._name, cause) from None


@dataclass(frozen=True)
class Sheet:
    """A worksheet, or the whole of a CSV file. Its rows can be read once."""

    name: str | None  # of a workbook's sheet
    delimiter: str | None  # of a CSV file
    rows: Iterator[list[str]]  # every row from the first, blank ones too, so they can be numbered
    done: Callable[[int], float]  # the fraction read, given the number of the row reached
    hidden: bool = False
    csv: CsvLines | None = None  # the source of a CSV file's rows
