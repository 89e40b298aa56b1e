"""Turns what `show --json` prints back into models."""

import json
from collections.abc import Generator
from decimal import Decimal
from typing import Any

from pydantic import BaseModel, ValidationError

from gateway.errors import GatewayError
from gateway.flatfile import FileSpec, Form, open_text
from gateway.library.record_models import Origin, Record, attribute_name, model_of
from gateway.library.sources import Source, StrPath, catalogue_of, name_of, on_disk


class _ShownRecord(BaseModel):
    record: str
    fields: dict[str, Any]
    line: int | None = None
    faults: list[Any] = []
    children: list["_ShownRecord"] = []


class _ShownFile(BaseModel):
    type: str
    form: Form = Form.DELIMITED
    records: list[Any]  # each is validated in its turn, so that an error can name its place
    notes: list[Any] = []


def read_json(source: Source, *, home: StrPath | None = None) -> Generator[Record, None, None]:
    """Yields the records in one file's `show --json`, as `read_file` would from the file.

    The JSON is held in memory. One that lists faults or notes raises GatewayError, since what
    `show` could not read is not in it.
    """
    name = name_of(source) or "the JSON"
    shown = _load(source, name)
    spec = catalogue_of(home).find_file(shown.type)
    if spec is None:
        raise GatewayError(f"{name}: {shown.type!r} is no known file type")
    if shown.notes:
        raise GatewayError(f"{name}: it lacks what its `notes` list: empty them to accept the loss")
    for index, entry in enumerate(shown.records):
        place = f"{name}: records[{index}]"
        try:
            tree = _ShownRecord.model_validate(entry)
        except ValidationError as error:
            raise GatewayError(f"{place}: {_first_cause(error)}") from None
        record = _as_model(tree, spec, place)
        if record.record_type in spec.family.headers:
            record._origin = Origin(spec=spec, form=shown.form)
        yield from record.walk()


def _load(source: Source, name: str) -> _ShownFile:
    with on_disk(source) as path, open_text(path) as text:
        try:
            loaded = json.load(text, parse_float=Decimal)
        except (ValueError, RecursionError) as error:
            raise GatewayError(f"{name}: it is not JSON: {error}") from None
    try:
        return _ShownFile.model_validate(loaded)
    except ValidationError as error:
        raise GatewayError(
            f"{name}: it is not what `show --json` prints for one file: {_first_cause(error)}"
        ) from None


def _as_model(shown: _ShownRecord, spec: FileSpec, place: str) -> Record:
    if shown.faults:
        raise GatewayError(f"{place}: it has faults: mend its fields, and then empty its `faults`")
    if shown.record not in spec.records:
        raise GatewayError(f"{place}: {shown.record!r} is not a record type of {spec.name} files")
    values = {attribute_name(item): value for item, value in shown.fields.items()}
    if len(values) < len(shown.fields):
        raise GatewayError(f"{place}: a field is given twice, in different letter case")
    children = [
        _as_model(child, spec, f"{place}.children[{index}]")
        for index, child in enumerate(shown.children)
    ]
    try:
        return model_of(spec.records[shown.record]).model_validate(
            values | {"line": shown.line, "children": children}
        )
    except ValidationError as error:
        raise GatewayError(f"{place}, {shown.record}: {_first_cause(error)}") from None


def _first_cause(error: ValidationError) -> str:
    first = error.errors()[0]
    if not first["loc"]:
        return "it is not an object"
    return f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
