"""Results and errors as JSON responses."""

from http import HTTPStatus
from urllib.parse import urlencode

import structlog
from flask import Response, request
from werkzeug.exceptions import HTTPException

from gateway.console.api.results import Error
from gateway.console.arguments import home
from gateway.errors import GatewayError, UsageError
from gateway.models.json_text import to_json
from gateway.store.database import StoreError

log = structlog.get_logger()

JSON = "application/json"


def json_response(result: object, status: int = 200) -> Response:
    """The result, written as `--json` writes it."""
    return Response(to_json(result, indent=None) + "\n", status, mimetype=JSON)


def next_page(argument: str, value: object | None) -> str | None:
    """This request's path and query with one argument changed, or None if `value` is None."""
    if value is None:
        return None
    return f"{request.path}?{urlencode(request.args.to_dict() | {argument: value})}"


def error_response(error: Exception) -> Response:
    """Any failure as JSON that names its cause. That of a fault in the gateway is only logged."""
    status, cause = _status_and_cause(error)
    body = Error(status=status, error=HTTPStatus(status).phrase, message=cause)
    response = json_response(body, status)
    if isinstance(error, HTTPException):  # such as Allow and WWW-Authenticate
        response.headers.extend((k, v) for k, v in error.get_headers() if k != "Content-Type")
    return response


def _status_and_cause(error: Exception) -> tuple[int, str]:
    if isinstance(error, HTTPException):
        if error.code == 413:
            limit = home().settings.console.upload_bytes
            return 413, f"The file is over console.upload_bytes, which is {limit:,} bytes."
        if error is request.routing_exception:
            return error.code or 404, f"The API has no {request.method} {request.path}."
        return error.code or 500, error.description or error.name
    if isinstance(error, StoreError):
        return 503, str(error)
    if isinstance(error, GatewayError):
        return 400 if isinstance(error, UsageError) else 422, str(error)
    log.error("console.failed", exc_info=error)
    return 500, "A fault in the gateway. The console's log has the details."
