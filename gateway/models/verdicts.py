"""Why a record or a file was turned down."""

from typing import NamedTuple, Self

from gateway.errors import GatewayError
from gateway.models.clock import Day
from gateway.models.units import Wh


class Rejection(NamedTuple):
    """A rejection code, and its explanation for this record."""

    code: str
    explanation: str  # with the figures or dates behind the verdict
    energy: Wh | None = None  # of the period that failed, in Wh


class RejectedError(GatewayError):
    """Raised by the first check that a record or transaction fails."""

    def __init__(self, code: str, explanation: str, energy: Wh | None = None) -> None:
        super().__init__(explanation)
        self.rejection = Rejection(code=code, explanation=explanation, energy=energy)

    @classmethod
    def of(cls, rejection: Rejection) -> Self:
        """The error that raises a rejection which a check has returned."""
        return cls(rejection.code, rejection.explanation, rejection.energy)


class Finding(NamedTuple):
    """A rejection, or a warning when it has no code, at its place in a file."""

    line: int
    mprn: int | None
    code: str | None
    explanation: str
    day: Day | None = None  # of a rejected read

    @property
    def placed(self) -> str:
        """The explanation, led by its line number unless it starts with one already."""
        located = self.explanation.startswith("line ")
        return self.explanation if located else f"line {self.line}: {self.explanation}"
