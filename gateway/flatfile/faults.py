"""A located fault in a file, and the codes that the parser gives."""

from typing import NamedTuple

NO_ENVELOPE = "FIL00011"
WRONG_COUNT = "FIL00018"
UNKNOWN_RECORD = "CSV00010"
OUT_OF_ORDER = "FIL00012"
BAD_NUMBER = "CSV00012"
BAD_TEXT = "CSV00015"
FIELD_COUNT = "CSV00019"
EMPTY_FIELD = "CSV00020"
BAD_DATE = "CSV00021"

_SHOWN_LENGTH = 40


class Fault(NamedTuple):
    code: str
    line: int
    record: str
    field: str | None
    value: str
    cause: str

    @property
    def structural(self) -> bool:
        return self.code in (UNKNOWN_RECORD, OUT_OF_ORDER)

    def describe(self) -> str:
        value = f'"{shorten(self.value)}"' if self.value else None
        subject = " ".join(filter(None, (shorten(self.record), self.field, value)))
        return f"line {self.line}{', ' if subject else ''}{subject}: {self.cause}"


def shorten(text: str) -> str:
    """Text from a file, made safe to quote in a message."""
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[: _SHOWN_LENGTH + 1])
    return shown if len(shown) <= _SHOWN_LENGTH else shown[: _SHOWN_LENGTH - 3] + "..."
