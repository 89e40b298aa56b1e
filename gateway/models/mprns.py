"""Meter point reference numbers as people type them."""

import re


def typed_mprn(text: str) -> int | None:
    """The MPRN in the text, which may be spaced as on a bill. None if it cannot be one."""
    digits = re.fullmatch("0*([0-9]{1,10})", "".join(text.split()))
    return int(digits[1]) if digits else None
