"""What a shipper's pages share: the check of the role, form fields, and recorded actions."""

import re
from collections.abc import Collection, Mapping

import structlog
from flask import Blueprint, abort

from gateway.console.arguments import home
from gateway.console.audited import Outcome
from gateway.shipper.send import SendResult

log = structlog.get_logger()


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


def outcome_of_send(result: SendResult) -> Outcome:
    """Says what was sent, held back and left out."""
    said = [result.summary]
    if result.already_sent:
        said.append(f"Left out, as they have been sent before: {result.already_sent:,}.")
    said += [f"Not done: {problem}." for problem in result.problems]
    said += [f"Note: {warning}." for warning in result.warnings]
    return Outcome(" ".join(said), is_good=not (result.held or result.problems))
