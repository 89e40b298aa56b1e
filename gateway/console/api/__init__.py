"""The HTTP API under /api/v1, which calls the commands' use cases and gives their JSON.

`reading` and `uploading` have the routes, and `access` checks the token. The OpenAPI document is
made from each route's `Operation`, with the models in `arguments` and the types in `results`.
"""

from flask import Blueprint, Flask, Response

from gateway.console.api import access, openapi, reading, uploading
from gateway.console.api.access import is_api_request
from gateway.console.api.arguments import NoArguments
from gateway.console.api.operation import PREFIX, Operation
from gateway.console.api.responses import error_response, json_response
from gateway.home import Home

__all__ = ["error_response", "is_api_request", "register"]


def get_document(_: NoArguments) -> Response:
    """This OpenAPI document."""
    return json_response(openapi.document(OPERATIONS))


OPERATIONS = (
    *reading.OPERATIONS,
    *uploading.OPERATIONS,
    Operation("GET", "/openapi.json", get_document, NoArguments, dict[str, object]),
)


def register(app: Flask, home: Home) -> None:
    """Adds the API's routes and token check. Raises GatewayError if the token is not set."""
    access.require_token(app, home.settings.console)
    routes = Blueprint("api", __name__, url_prefix=PREFIX)
    for operation in OPERATIONS:
        routes.add_url_rule(
            operation.rule, operation.name, operation.respond, methods=[operation.method]
        )
    app.register_blueprint(routes)
