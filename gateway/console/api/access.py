"""The bearer token that every request under /api/ must carry."""

import hmac
import os

import structlog
from flask import Flask, abort, request
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Unauthorized

from gateway.config import secrets
from gateway.config.operations import Console
from gateway.errors import GatewayError

log = structlog.get_logger()

_SETTING = "console.api_token_env"


def is_api_request() -> bool:
    """Whether the request is for a path under /api/, be there a route for it or not."""
    return request.path.startswith("/api/")


def require_token(app: Flask, config: Console) -> None:
    """Checks the token before anything else is done. With none configured, the API is off."""
    token = None if config.api_token_env is None else _read_token(config.api_token_env)

    # On the application, since a blueprint's checks are skipped for a path that has no route.
    @app.before_request
    def check_token() -> None:
        if not is_api_request():
            return
        if token is None:
            abort(404, f"The API is off. To turn it on, set {_SETTING}.")
        # Not `request.authorization`, which takes a token with an = inside it for parameters.
        scheme, _, given = request.headers.get("Authorization", "").partition(" ")
        is_right = hmac.compare_digest(given.strip(" ").encode("latin-1", "replace"), token)
        if not (is_right and scheme.lower() == "bearer"):
            log.warning("api.token_refused", address=request.remote_addr)
            raise Unauthorized(
                "The token is missing or wrong. Send it as `Authorization: Bearer TOKEN`.",
                www_authenticate=WWWAuthenticate("bearer", {"realm": "gateway"}),
            )


def _read_token(variable: str) -> bytes:
    # No header can carry white space at either end of its value.
    if token := secrets.from_environment(variable, _SETTING).strip():
        return os.fsencode(token)
    raise GatewayError(f"the environment variable that {_SETTING} names is blank")
