"""Puts the console together, and serves it."""

import signal
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from typing import Any

import structlog
from flask import Flask, Response, render_template
from waitress.server import create_server
from werkzeug.exceptions import HTTPException

from gateway.config.operations import Console
from gateway.console import api, charts, guard, monitoring, pages
from gateway.console.job_runner import JobRunner
from gateway.errors import GatewayError, UsageError
from gateway.home import Home
from gateway.models.clock import as_date
from gateway.store.database import StoreError

log = structlog.get_logger()

_FORM_BYTES = 10_000  # what a form adds to its file


def create_app(home: Home, host: str) -> Flask:
    """Builds the Flask application for a console that will listen on `host`."""
    app = Flask(__name__)
    limit = home.settings.console.upload_bytes
    app.config.update(HOME=home, JOB_RUNNER=JobRunner(home), MAX_CONTENT_LENGTH=limit + _FORM_BYTES)
    guard.protect(app, home, host)
    api.register(app, home)
    for part in (guard.routes, *pages.BLUEPRINTS, monitoring.routes):
        app.register_blueprint(part)
    app.jinja_env.filters.update(shown=_shown, day=as_date, bars=charts.bars)
    app.jinja_env.globals.update(
        settings=home.settings, clock=home.clock, navigation=pages.NAVIGATION
    )
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True

    @app.errorhandler(Exception)
    def failed(error: Exception) -> Response | tuple[str, int]:
        if api.is_api_request():
            return api.error_response(error)
        if isinstance(error, HTTPException):
            status, title, cause = error.code or 500, error.name, error.description
            if status == 413:
                title, cause = (
                    "The file is too large",
                    (
                        f"The limit here is {limit:,} bytes. Nothing was changed. "
                        f"`gateway check` takes larger files."
                    ),
                )
        elif isinstance(error, GatewayError):
            status, title, cause = (
                503 if isinstance(error, StoreError) else 400,
                "That could not be done",
                str(error),
            )
        else:
            log.error("console.failed", exc_info=error)
            status, title, cause = (
                500,
                "A fault in the gateway",
                "The console's log has the details.",
            )
        return render_template("error.html", title=title, cause=cause), status

    return app


def _shown(value: object) -> str:
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}"
    if isinstance(value, int | Decimal):
        return f"{Decimal(value):,f}"
    return "" if value is None else str(value)


def _proxy_options(config: Console) -> dict[str, Any]:
    """Has waitress take a client's address from the trusted proxy, and from nobody else."""
    if config.trusted_proxy is None:
        return {}
    return {
        "trusted_proxy": str(config.trusted_proxy),
        "trusted_proxy_headers": {"x-forwarded-for"},
        # Only the last entry is the proxy's own: a client can write those before it.
        "trusted_proxy_count": 1,
    }


def serve(home: Home, host: str, port: int, announce: Callable[[str], None]) -> None:
    """Serves until SIGTERM or SIGINT. `announce` is given the URL once the port is open."""
    app = create_app(home, host)
    home.catalogue  # noqa: B018 - a bad spec should stop it now, and not spoil a page
    try:
        # Waitress would refuse a large upload with a bare line. Up to its own limit, we answer.
        server = create_server(
            app,
            host=host,
            port=port,
            ident="",
            max_request_body_size=app.config["MAX_CONTENT_LENGTH"] + 2**30,
            **_proxy_options(home.settings.console),
        )
    except (OSError, ValueError) as error:
        raise UsageError(f"the console cannot listen on {host}:{port}: {error}") from None
    charts.prepare_in_background()
    taken = getattr(server, "effective_port", port)
    announce(f"http://{f'[{host}]' if ':' in host else host}:{taken}/")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        server.run()
