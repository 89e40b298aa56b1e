"""One route of the API, described once for both Flask and the OpenAPI document."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

from flask import Response, abort

from gateway.console.api.arguments import Arguments, read_arguments
from gateway.console.arguments import home
from gateway.errors import UsageError
from gateway.shipper.sending.submitter import require_centre

PREFIX = "/api/v1"


@dataclass(frozen=True)
class Operation:
    """A route. A POST takes a file as its body."""

    method: Literal["GET", "POST"]
    path: str  # after PREFIX, with {name} for an argument
    view: Callable[[Any], Response]  # is given the arguments; its docstring describes the route
    arguments: type[Arguments]
    result: Any  # the type of its JSON, or `bytes` for a download
    _: KW_ONLY
    is_for_shippers: bool = False

    @property
    def name(self) -> str:
        return self.view.__name__

    @property
    def rule(self) -> str:
        """The path as Flask spells it."""
        return self.path.replace("{", "<").replace("}", ">")

    def respond(self, **from_path: str) -> Response:
        """Checks the home's role and the arguments, and calls the view."""
        if self.is_for_shippers:
            try:
                require_centre(home().settings)
            except UsageError as error:
                abort(409, str(error))
        return self.view(read_arguments(self.arguments, from_path))
