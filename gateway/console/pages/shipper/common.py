"""What a shipper's pages share: the check of the role, form fields, and recorded actions."""

import re
from collections.abc import Callable, Collection, Mapping
from typing import NamedTuple

import structlog
from flask import Blueprint, abort, flash

from gateway.console import audited
from gateway.console.arguments import home
from gateway.errors import GatewayError
from gateway.shipper.send import SendResult

log = structlog.get_logger()

_MOST_OUTCOME = 1000  # characters, since a flash travels in a cookie


def shipper_routes(name: str) -> Blueprint:
    """A blueprint whose routes exist only in a shipper's home."""
    routes = Blueprint(name, __name__)

    @routes.before_request
    def require_shipper() -> None:
        if not home().settings.is_shipper:
            abort(404, "This page is for a shipper's home, and this home is the centre's.")

    return routes


def text_field(fields: Mapping[str, str], name: str) -> str:
    """A query argument or form field, without unprintable characters."""
    return "".join(filter(str.isprintable, fields.get(name, ""))).strip()


def number_field(fields: Mapping[str, str], name: str, digits: int) -> int | None:
    """A whole number, or None if the field is empty. Anything else is a 400."""
    text = text_field(fields, name)
    if text and not re.fullmatch(f"[0-9]{{1,{digits}}}", text):
        abort(400, f"{name}: “{text}” is not a number of up to {digits} digits.")
    return int(text) if text else None


def choice_field(fields: Mapping[str, str], name: str, choices: Collection[str]) -> str | None:
    """One of the choices, or None if the field is empty. Anything else is a 400."""
    text = text_field(fields, name)
    if text and text not in choices:
        abort(400, f"{name}: “{text}” is not one of {', '.join(choices)}.")
    return text or None


class Outcome(NamedTuple):
    """What an action did, in words for the operator."""

    text: str
    is_good: bool = True


def outcome_of_send(result: SendResult) -> Outcome:
    """Says what was sent, held back and left out."""
    said = [result.summary]
    if result.already_sent:
        said.append(f"Left out, as this same file has sent them before: {result.already_sent:,}.")
    said += [f"Not done: {problem}." for problem in result.problems]
    said += [f"Note: {warning}." for warning in result.warnings]
    return Outcome(" ".join(said), is_good=not (result.held or result.problems))


def perform(action: str, subject: str, work: Callable[[], Outcome]) -> None:
    """Does an operator's action, records it, and flashes its outcome."""
    operator, address = audited.operator_and_address()
    # Recorded first, so that not even a crash leaves an action unrecorded.
    record = audited.record_action(
        home(), operator=operator, address=address, action=action, subject=subject
    )
    try:
        outcome = work()
    except GatewayError as error:
        outcome = Outcome(f"It was not done: {error}", is_good=False)
    text = outcome.text[:_MOST_OUTCOME]
    audited.record_outcome(home(), record, text)
    log.info(f"console.{action}", operator=operator, subject=subject, outcome=text)
    flash(text, "good" if outcome.is_good else "bad")
