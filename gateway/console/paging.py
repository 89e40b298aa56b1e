"""The arguments with which the invoices and projects pages are searched and paged."""

import re

from flask import abort

from gateway.console.arguments import text_argument
from gateway.models.mprns import typed_mprn


def mprn_argument(name: str) -> int | None:
    """The MPRN in a query argument, or None if it is blank."""
    if not (text := text_argument(name)):
        return None
    if (mprn := typed_mprn(text)) is None:
        abort(400, f"“{text}” is not an MPRN, which has up to 10 digits.")
    return mprn


def pair_argument(name: str) -> tuple[int, int]:
    """A key of two numbers, written as `1-2`. A blank one comes before every row."""
    if not (found := re.fullmatch("([0-9]{1,10})-([0-9]{1,9})", text_argument(name) or "0-0")):
        abort(400, f"“{text_argument(name)}” is not a place in this list.")
    return int(found[1]), int(found[2])
