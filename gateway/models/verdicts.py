"""Why a record or a file was turned down."""

from typing import NamedTuple

from gateway.errors import GatewayError
from gateway.models.clock import Day


class Rejection(NamedTuple):
    code: str
    explanation: str  # with the figures or dates behind the verdict
    energy: int | None = None  # of the period that failed, in Wh


class RejectedError(GatewayError):
    """Ends the judging of one record or transaction."""

    def __init__(self, code: str, explanation: str, energy: int | None = None) -> None:
        super().__init__(explanation)
        self.rejection = Rejection(code, explanation, energy)


class Finding(NamedTuple):
    """A rejection, or a warning when it has no code, at its place in a file."""

    line: int
    mprn: int | None
    code: str | None
    explanation: str
    day: Day | None = None  # of a rejected read

    @property
    def placed(self) -> str:
        """The explanation with its line, which a format fault's names already."""
        located = self.explanation.startswith("line ")
        return self.explanation if located else f"line {self.line}: {self.explanation}"
