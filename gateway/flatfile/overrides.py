"""Fits a user's record layout to what the code expects of the shipped one."""

from pathlib import Path
from typing import Any

from gateway.errors import UsageError
from gateway.flatfile.specs import FieldSpec, RecordSpec


def override_record(shipped: RecordSpec, override: RecordSpec, *, place: Path) -> RecordSpec:
    """Merges a home's layout with the shipped one.

    Raises UsageError if it drops a mandatory item or changes an item's type.
    """
    problems = [
        f"{place}: record {shipped.name}: {problem}"
        for field in shipped.fields
        if (problem := _problem(field, override.field(field.name)))
    ]
    if problems:
        raise UsageError("\n".join(problems))
    fields = tuple(_inherit(field, shipped.field(field.name)) for field in override.fields)
    dropped = tuple(field.name for field in shipped.fields if not override.field(field.name))
    return override.model_copy(update={"fields": fields, "dropped": dropped})


def _problem(shipped: FieldSpec, field: FieldSpec | None) -> str | None:
    if field is None:
        return None if shipped.optional else f"the mandatory data item {shipped.name} is missing"
    if field.kind != shipped.kind:
        return f"the type of {field.name} must stay {shipped.kind}, not {field.kind}"
    return None


def _inherit(field: FieldSpec, shipped: FieldSpec | None) -> FieldSpec:
    """Keeps the checks that code relies on, which a printed layout table does not state."""
    if shipped is None:
        return field
    kept: dict[str, Any] = {
        "optional": field.optional and shipped.optional,
        "digits": field.digits or shipped.digits,
        "values": field.values or shipped.values,
    }
    for key in {"signed", "quoted"} - field.model_fields_set:
        kept[key] = getattr(shipped, key)
    return field.model_copy(update=kept)
