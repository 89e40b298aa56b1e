"""The home that a request is about, and the request's query arguments."""

import re
from datetime import date

from flask import (
    abort,
    current_app,
    request,
)

from gateway.home import Home
from gateway.models.clock import FOREVER, Day, Days, as_day, days_from

PAGE = 50  # rows of a list


def home() -> Home:
    """The home that the current request is about."""
    found: Home = current_app.config["HOME"]
    return found


def text_argument(name: str) -> str:
    return "".join(filter(str.isprintable, request.args.get(name, ""))).strip()[:100]


def number_argument(name: str, default: int = 0) -> int:
    return int(text) if re.fullmatch("[0-9]{1,9}", text := text_argument(name)) else default


def day_argument(name: str) -> Day | None:
    try:
        return as_day(date.fromisoformat(text_argument(name))) if text_argument(name) else None
    except ValueError:
        abort(400, f"“{text_argument(name)}” is not a date like 2026-01-31.")


def period_arguments() -> Days:
    """The days from the argument `from` to the argument `to`, either of which may be left out."""
    first, last = day_argument("from") or Day(1), day_argument("to") or FOREVER
    return days_from(first, min(last + 1, FOREVER))
