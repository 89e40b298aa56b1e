"""Refuses a file that is past one of the gateway's stated limits."""

from gateway.config.operations import Limits
from gateway.flatfile import Outline
from gateway.models.files import Arrival
from gateway.models.verdicts import Rejection
from gateway.processor.context import RefusedError


def check_limits(arrival: Arrival, seen: Outline, limits: Limits, *, excess: bool) -> None:
    size = arrival.content.size
    if size > limits.file_bytes:
        code, fault, key = "GWY00102", f"the file has {size:,} bytes", "file_bytes"
    elif seen.longest_line > limits.line_characters:
        code, fault, key = "GWY00103", "a line is too long", "line_characters"
    elif excess:
        code, fault, key = "GWY00104", "too many files were waiting", "waiting_files"
    else:
        return
    limit = f"limits.{key} is {getattr(limits, key):,}"
    raise RefusedError([Rejection(code, f"{fault}; {limit}")])
