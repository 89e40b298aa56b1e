"""Records an operator's action, and shows its outcome."""

from flask import (
    request,
)
from flask_login import current_user

from gateway.home import Home
from gateway.store.operations import history
from gateway.store.operations.history import Action


def operator_and_address() -> tuple[str, str]:
    """Who is making the request."""
    return getattr(current_user, "name", "local"), request.remote_addr or ""


def record_action(home: Home, *, operator: str, address: str, action: str, subject: str) -> int:
    """Records that an operator has started an action, and returns the record's id."""
    begun = Action(
        at=home.clock.now(),
        operator=operator,
        address=address,
        action=action,
        subject=subject,
        outcome="It was started.",
    )
    with home.database.writing(concurrent=True) as connection:
        return history.record_action(connection, begun)


def record_outcome(home: Home, action: int, outcome: str) -> None:
    """Adds the outcome to a record made by `record_action`."""
    with home.database.writing(concurrent=True) as connection:
        history.record_outcome(connection, action, outcome)
