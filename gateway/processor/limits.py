"""Refuses a file that is past one of the gateway's stated limits."""

from gateway.codes import Code
from gateway.config.operations import Limits
from gateway.flatfile import Outline
from gateway.models.files import Arrival
from gateway.models.verdicts import Rejection
from gateway.processor.context import RefusedError


def check_limits(arrival: Arrival, seen: Outline, limits: Limits, *, excess: bool) -> None:
    """Raises RefusedError if the file or a line is too long, or too many files were waiting."""
    size = arrival.content.size
    if size > limits.file_bytes:
        code, fault, key = Code.FILE_TOO_LARGE, f"the file has {size:,} bytes", "file_bytes"
    elif seen.longest_line > limits.line_characters:
        code, fault, key = Code.LINE_TOO_LONG, "a line is too long", "line_characters"
    elif excess:
        code, fault, key = Code.TOO_MANY_WAITING, "too many files were waiting", "waiting_files"
    else:
        return
    limit = f"limits.{key} is {getattr(limits, key):,}"
    raise RefusedError([Rejection(code, f"{fault}; {limit}")])
