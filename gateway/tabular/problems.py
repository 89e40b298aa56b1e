"""What is wrong with a reference file, and what is only doubtful."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from operator import itemgetter
from typing import TYPE_CHECKING

from gateway.errors import GatewayError

if TYPE_CHECKING:
    from gateway.tabular.bad_rows import BadRows

MOST_PROBLEMS = 20
_LONGEST_VALUE = 60


class BadFileError(GatewayError):
    """A file that cannot be used. Nothing was taken from it."""

    def __init__(self, name: str, cause: str, done: str = "loaded") -> None:
        super().__init__(f"{name}: nothing was {done}: {cause}")
        self.name, self.cause, self.done = name, cause, done


class NoRowsError(BadFileError):
    """A table with no row that could be parsed."""


class BadRowsError(BadFileError):
    """A file whose only known faults are in rows, which a second attempt may leave out."""

    def __init__(self, name: str, cause: str, done: str, causes: dict[int, str]) -> None:
        super().__init__(name, cause, done)
        self.causes = causes


class SpoilsFileError(ValueError):
    """A parser's error for a cell which shows that other rows may have been misread."""


def quoted(value: object) -> str:
    """A cell's value for a message: short, and with its control characters spelt out."""
    text = str(value)
    return repr(text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}...")


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "1 row" or "2 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


class Problems:
    """Gathers a file's faults, so that one attempt shows the user many of them.

    With `bad_rows`, it gathers them all, and a table passes over the rows already listed there.
    """

    def __init__(self, name: str, done: str = "loaded", bad_rows: "BadRows | None" = None) -> None:
        self.name, self.done, self.bad_rows = name, done, bad_rows
        self._found: list[tuple[int, str]] = []
        self._contradicted: dict[int, str] = {}
        self._repeats: dict[int, int] = {}
        self._spoiling: list[tuple[int, str]] = []

    def add(
        self, row: int, column: str | None, value: object, cause: str, *, spoils_file: bool = False
    ) -> None:
        """`spoils_file` is for a fault that leaving the row out would not mend."""
        place = f"row {row}" if column is None else f"row {row}, column {column}"
        shown = "" if value in (None, "") else f", value {quoted(value)}"
        self._found.append((row, f"{place}{shown}: {cause}"))
        if spoils_file:
            self._spoiling.append(self._found[-1])

    def contradict(self, row: int, *, by: int) -> None:
        """Notes that a row's problem is with an earlier one, so that neither is taken."""
        self._contradicted[row] = f"row {row}: row {by} gives other values for it"

    def repeat(self, row: int, *, of: int) -> None:
        """Notes that a row says the same as an earlier one, so that it is left out if that is."""
        if self.bad_rows:
            self._repeats[row] = of

    def refusal(self, cause: str) -> BadFileError:
        """An error for a fault of the whole file."""
        return BadFileError(self.name, cause, self.done)

    @contextmanager
    def in_own_words(self) -> Iterator[None]:
        """Gives the command's verb to errors from the file's readers, which do not know it."""
        try:
            yield
        except BadFileError as error:
            if error.name == self.name and error.done != self.done:
                raise self.refusal(error.cause) from None
            raise

    def take(self) -> list[tuple[int, str]]:
        """Each row and its problem, for a caller that answers them and goes on."""
        found, self._found = self._found, []
        return found

    def raise_if_many(self) -> None:
        if len(self._found) > MOST_PROBLEMS and (self._spoiling or not self.bad_rows):
            self.raise_if_any()

    def raise_if_any(self) -> None:
        if not self._found:
            return
        if not self.bad_rows:
            raise self.refusal(_summary(self._found))
        if self._spoiling:
            raise self.refusal(_summary(self._spoiling))
        causes: dict[int, str] = {}
        for row, text in self._found:
            causes[row] = f"{causes[row]}; {text}" if row in causes else text
        causes = self._contradicted | causes
        for row, first in self._repeats.items():
            if first in causes:
                causes.setdefault(row, f"row {row}: repeats row {first}, which is left out")
        raise BadRowsError(self.name, _summary(self._found), self.done, causes)


def _summary(found: list[tuple[int, str]]) -> str:
    lines = [text for _, text in sorted(found, key=itemgetter(0))[:MOST_PROBLEMS]]
    if len(found) == 1:
        return lines[0]
    summary = counted(len(lines), "problem")
    if len(found) > MOST_PROBLEMS:
        summary = f"these are the first {summary}, and there are more"
    return "\n  ".join([summary, *lines])


@dataclass
class _Doubt:
    rows: int
    first: int
    example: str


class Warnings:
    """Gathers a file's warnings: one line for each subject, however many rows share it."""

    def __init__(self) -> None:
        self._of_file: list[str] = []
        self._of_rows: dict[str, _Doubt] = {}

    def add(self, text: str) -> None:
        self._of_file.append(text)

    def count(self, subject: str, row: int, example: str = "", *, rows: int = 1) -> None:
        self._of_rows.setdefault(subject, _Doubt(0, row, example)).rows += rows

    def lines(self) -> list[str]:
        lines = list(self._of_file)
        for subject, doubt in self._of_rows.items():
            place = f"row {doubt.first}"
            if doubt.rows > 1:
                place = f"{doubt.rows:,} rows, the first being {place}"
            lines.append(f"{subject} ({place}{doubt.example and ': '}{doubt.example})")
        return lines
