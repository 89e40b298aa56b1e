"""Who is making a correction, and why."""

import getpass
import os

from gateway.errors import UsageError
from gateway.store.operations.corrections import SEPARATOR, Author


def author_of(operator: str | None, reason: str) -> Author:
    """With no operator named, it is the user who ran `sudo`, or else the one who is logged in."""
    if operator is None:
        try:
            operator = os.environ.get("SUDO_USER") or getpass.getuser()
        except (KeyError, OSError):
            raise UsageError("this user has no login name: give --operator") from None
    operator, reason = " ".join(operator.split()), " ".join(reason.split())
    for option, text in (("--operator", operator), ("--reason", reason)):
        if not text or not text.isprintable():
            raise UsageError(f"{option} must be some printable text, which goes in the audit")
    if SEPARATOR.strip() in operator:
        raise UsageError("--operator must not hold a colon")
    return Author(operator=operator, reason=reason)
