"""A located fault in a file, and the codes that the parser gives."""

from typing import NamedTuple

from gateway.codes import Code

_SHOWN_LENGTH = 40


class Fault(NamedTuple):
    """A format fault: its rejection code, where it is, and its cause."""

    code: str
    line: int
    record: str
    field: str | None
    value: str
    cause: str

    @property
    def structural(self) -> bool:
        """Whether the record is unknown or out of order, as against having a bad field."""
        return self.code in (Code.UNKNOWN_RECORD, Code.OUT_OF_ORDER)

    def describe(self) -> str:
        """The fault as one line of a message."""
        value = f'"{shorten(self.value)}"' if self.value else None
        subject = " ".join(filter(None, (shorten(self.record), self.field, value)))
        return f"line {self.line}{', ' if subject else ''}{subject}: {self.cause}"


def shorten(text: str) -> str:
    """Text from a file, made safe to quote in a message."""
    shown = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text[: _SHOWN_LENGTH + 1])
    return shown if len(shown) <= _SHOWN_LENGTH else shown[: _SHOWN_LENGTH - 3] + "..."
