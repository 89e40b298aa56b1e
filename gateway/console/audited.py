"""Records an operator's action, and shows its outcome."""

from collections.abc import Callable
from typing import NamedTuple

import structlog
from flask import flash, request
from flask_login import current_user

from gateway.console import arguments
from gateway.errors import GatewayError
from gateway.home import Home
from gateway.store.operations import history
from gateway.store.operations.history import Action

log = structlog.get_logger()

MOST_OUTCOME = 1000  # characters, since a flash travels in the cookie


class Outcome(NamedTuple):
    """What an action did, in words for the operator."""

    text: str
    is_good: bool = True


def perform(
    action: str, subject: str, work: Callable[[], Outcome], *, logged_as: str = "subject"
) -> None:
    """Does an operator's action, records it, and flashes its outcome.

    `logged_as` is the subject's key in the log.
    """
    operator, address = operator_and_address()
    # Recorded first, so that not even a crash leaves an action unrecorded.
    record = record_action(
        arguments.home(), operator=operator, address=address, action=action, subject=subject
    )
    try:
        outcome = work()
    except GatewayError as error:
        outcome = Outcome(f"It was not done: {error}", is_good=False)
    text = outcome.text[:MOST_OUTCOME]
    record_outcome(arguments.home(), record, text)
    log.info(f"console.{action}", operator=operator, outcome=text, **{logged_as: subject})
    flash(text, "good" if outcome.is_good else "bad")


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
