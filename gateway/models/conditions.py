"""What `status`, the console and the alerts show."""

from typing import NamedTuple


class Condition(NamedTuple):
    """Something that an operator should look at."""

    kind: str
    subject: str  # the same for as long as it lasts, though its text may change
    text: str
    file_id: int | None = None

    @property
    def key(self) -> str:
        """What identifies the condition for as long as it lasts."""
        return f"{self.kind} {self.subject}"
