"""How long work tells its caller how far it has come."""

from collections.abc import Callable

# Takes a label and the fraction done.
Progress = Callable[[str, float], None]


def quietly(label: str, done: float) -> None:
    """For callers that show no progress."""
