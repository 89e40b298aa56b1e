"""The OpenAPI document, made from the operations' arguments and results."""

import inspect
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaMode, JsonSchemaValue
from pydantic_core import core_schema

from gateway.console.api.operation import PREFIX, Operation
from gateway.console.api.responses import JSON
from gateway.console.api.results import Error

_BYTES = {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}
_MODE: JsonSchemaMode = "serialization"


class _Untitled(GenerateJsonSchema):
    """Leaves out the titles that only repeat a field's name."""

    def field_title_should_be_set(self, schema: object) -> bool:
        return False


class _ArgumentSchema(_Untitled):
    """An optional argument is left out of a query, and is never null."""

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])


@cache
def document(operations: Sequence[Operation]) -> dict[str, Any]:
    """The document that describes these operations."""
    types = {each.name: each.result for each in operations} | {"error": Error}
    schemas, shared = TypeAdapter.json_schemas(
        [(name, _MODE, TypeAdapter(result)) for name, result in types.items()],
        ref_template="#/components/schemas/{model}",
        schema_generator=_Untitled,
    )
    content = {name: {JSON: {"schema": schema}} for (name, _), schema in schemas.items()}
    paths: dict[str, dict[str, Any]] = {}
    for operation in operations:
        summary, _, details = (inspect.getdoc(operation.view) or "").partition("\n\n")
        result = _BYTES if operation.result is bytes else content[operation.name]
        described: dict[str, Any] = {
            "operationId": operation.name,
            "summary": summary,
            "description": details or summary,
            "parameters": list(_parameters(operation)),
            "responses": {
                "200": {"description": "The result.", "content": result},
                **{
                    str(status): {"description": meaning, "content": content["error"]}
                    for status, meaning in _errors(operation)
                },
            },
        }
        if operation.method == "POST":
            described["requestBody"] = {"required": True, "content": _BYTES}
        paths.setdefault(PREFIX + operation.path, {})[operation.method.lower()] = described
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "uklink-gateway",
            "version": "1",
            "description": "Decimals are strings, and MPRNs are numbers. Results may gain keys.",
        },
        "security": [{"token": []}],
        "paths": paths,
        "components": {
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
            "schemas": shared["$defs"],
        },
    }


def _parameters(operation: Operation) -> Iterator[dict[str, Any]]:
    model = operation.arguments.model_json_schema(
        ref_template="{model}", schema_generator=_ArgumentSchema
    )
    for name, field in model["properties"].items():
        schema = model["$defs"][field.pop("$ref")] | field if "$ref" in field else field
        yield {
            "name": name,
            "in": "path" if f"{{{name}}}" in operation.path else "query",
            "required": name in model.get("required", ()),
            **({"description": schema.pop("description")} if "description" in schema else {}),
            "schema": {key: value for key, value in schema.items() if value is not None},
        }


def _errors(operation: Operation) -> Iterator[tuple[int, str]]:
    yield 400, "An argument is wrong, missing or unknown."
    yield 401, "The token is missing or wrong."
    if "{" in operation.path:
        yield 404, "There is no such thing."
    if operation.is_for_shippers:
        yield 409, "This is not a shipper's home."
    if operation.method == "POST":
        yield 413, "The file is over console.upload_bytes."
    yield 422, "The file, or what the home holds, cannot be used."
    yield 500, "A fault in the gateway."
    yield 503, "The store is busy or cannot be reached."
