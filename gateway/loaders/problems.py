"""What is wrong with a reference file, and what is only doubtful."""

from dataclasses import dataclass
from operator import itemgetter

from gateway.errors import GatewayError

MOST_PROBLEMS = 20
_LONGEST_VALUE = 60


class BadFileError(GatewayError):
    def __init__(self, name: str, cause: str, done: str = "loaded") -> None:
        super().__init__(f"{name}: nothing was {done}: {cause}")
        self.cause = cause


def quoted(value: object) -> str:
    """A cell's value for a message: short, and with its control characters spelt out."""
    text = str(value)
    return repr(text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}...")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


class Problems:
    """Gathers faults, so that one attempt shows the user many."""

    def __init__(self, name: str, done: str = "loaded") -> None:
        self.name, self._done = name, done
        self._found: list[tuple[int, str]] = []

    def add(self, row: int, column: str | None, value: object, cause: str) -> None:
        place = f"row {row}" if column is None else f"row {row}, column {column}"
        shown = "" if value in (None, "") else f", value {quoted(value)}"
        self._found.append((row, f"{place}{shown}: {cause}"))

    def take(self) -> list[tuple[int, str]]:
        """Each row and its problem, for a caller that answers them and goes on."""
        found, self._found = self._found, []
        return found

    def raise_if_many(self) -> None:
        if len(self._found) > MOST_PROBLEMS:
            self.raise_if_any()

    def raise_if_any(self) -> None:
        if not self._found:
            return
        lines = [text for _, text in sorted(self._found, key=itemgetter(0))[:MOST_PROBLEMS]]
        if len(self._found) == 1:
            raise BadFileError(self.name, lines[0], self._done)
        summary = counted(len(lines), "problem")
        if len(self._found) > MOST_PROBLEMS:
            summary = f"these are the first {summary}, and there are more"
        raise BadFileError(self.name, "\n  ".join([summary, *lines]), self._done)


@dataclass
class _Doubt:
    rows: int
    first: int
    example: str


class Warnings:
    """One line for each subject, however many rows share it."""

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
