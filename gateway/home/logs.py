"""Log events, on standard error."""

import sys
from typing import Literal

import structlog


def configure_logs(
    *, as_json: bool = False, level: Literal["info", "warning", "error"] = "info"
) -> None:
    """Sends the log events of `level` and above to standard error, as text or JSON."""
    renderer: structlog.typing.Processor = (
        structlog.processors.JSONRenderer(default=str)
        if as_json
        else structlog.dev.ConsoleRenderer(
            colors=sys.stderr.isatty(),
            pad_event_to=22,
            exception_formatter=structlog.dev.plain_traceback,
            sort_keys=False,
        )
    )
    structlog.configure(
        processors=[
            structlog.contextvars.merge_contextvars,
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper(fmt="iso" if as_json else "%H:%M:%S", utc=as_json),
            renderer,
        ],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        # Looked up each time, because a progress bar stands in for standard error while it runs.
        logger_factory=lambda *_: structlog.WriteLogger(sys.stderr),
    )
