"""Makes a pydantic model from each record layout."""

import keyword
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, time
from decimal import Decimal
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SerializeAsAny,
    create_model,
    field_validator,
)

from gateway.errors import UsageError
from gateway.flatfile import Fault, FieldSpec, FileSpec, Form, RecordSpec, load_catalogue
from gateway.library.sources import StrPath, catalogue_of

PYTHON_TYPES: dict[str, type] = {
    "text": str,
    "whole number": int,
    "decimal number": Decimal,
    "date": date,
    "time": time,
}


@dataclass(frozen=True)
class Origin:
    """The layout and form of the file that a header came from. They do not affect equality."""

    spec: FileSpec = field(compare=False)
    form: Form = field(compare=False)


class Record(BaseModel):
    """One line of a file. Each record type's model adds its data items, in lower case."""

    model_config = ConfigDict(extra="forbid", validate_assignment=True, protected_namespaces=())

    record_type: str
    line: int | None = None
    """Its line in the file, from 1. None for a record that was not read from one."""
    children: list[SerializeAsAny["Record"]] = Field(default_factory=list, repr=False)
    """The records that belong directly to this one."""
    faults: tuple[Fault, ...] = ()
    """Empty unless the file was read with `keep_faulty`."""

    _origin: Origin | None = None

    @field_validator("children", mode="before")
    @classmethod
    def _as_their_own_models(cls, children: object) -> object:
        """So that a dump loads again. Only the shipped record types are known by name."""
        if not isinstance(children, list):
            return children
        layouts = load_catalogue().records
        return [
            model_of(layouts[child["record_type"]]).model_validate(child)
            if isinstance(child, dict) and str(child.get("record_type")) in layouts
            else child
            for child in children
        ]

    def walk(self) -> Iterator["Record"]:
        """This record and its descendants, in the file's order."""
        yield self
        for child in self.children:
            yield from child.walk()

    if TYPE_CHECKING:
        # Which data items a record has is known only once its type is.
        def __getattr__(self, item: str) -> Any: ...


def record_model(record_type: str, *, home: StrPath | None = None) -> type[Record]:
    """The model of a record type, such as "U01". `home` adds that home's own layouts."""
    layout = catalogue_of(home).records.get(record_type)
    if layout is None:
        where = "shipped: for a home's own, give `home`" if home is None else f"in {home}'s specs"
        raise UsageError(f"no record layout called {record_type!r} is {where}")
    return model_of(layout)


@cache
def model_of(layout: RecordSpec) -> type[Record]:
    """A layout's model.

    A home's override extends the shipped model, so that `isinstance` holds in any home.
    """
    shipped = load_catalogue().records.get(layout.name)
    fields: dict[str, Any] = {attribute_name(item.name): _field(item) for item in layout.fields}
    fields["record_type"] = (Literal[layout.name], layout.name)
    return create_model(
        class_name(layout.name),
        __base__=model_of(shipped) if shipped and shipped != layout else Record,
        __module__="gateway.records",
        __doc__=summary(layout),
        **fields,
    )


def summary(layout: RecordSpec) -> str:
    """A model's docstring, which says how far its layout can be relied on."""
    return f"{layout.title} ({layout.evidence_in_full})."


def class_name(record_type: str) -> str:
    """The record type, with an R in front if it starts with a digit."""
    return record_type if record_type.isidentifier() else f"R{record_type}"


@cache
def attribute_name(item: str) -> str:
    """The data item in lower case, altered only if Python or `Record` has a use for that name."""
    name = item.lower()
    if not name.isidentifier():
        return f"item_{name}"
    is_taken = keyword.iskeyword(name) or name in Record.model_fields or name in dir(Record)
    return f"{name}_" if is_taken else name


def _field(item: FieldSpec) -> tuple[Any, Any]:
    """Only the type is held here. Lengths and lists of values are the encoder's to check."""
    kind: Any = PYTHON_TYPES[item.kind]
    if kind in (date, time):
        kind = Annotated[kind, BeforeValidator(_not_a_number), AfterValidator(_to_the_second)]
    elif kind is int:
        kind = Annotated[kind, BeforeValidator(_not_a_truth_value)]
    return (kind | None, None) if item.optional else (kind, ...)


def _not_a_number(value: object) -> object:
    """Pydantic would take a number for seconds, and so 80000 for 22:13:20."""
    if isinstance(value, int | float | Decimal) or (isinstance(value, str) and value.isdigit()):
        raise ValueError("give a date or a time, or text like 2026-03-01 or 09:00:00")
    return value


def _to_the_second(value: date | time) -> date | time:
    if isinstance(value, time) and (value.microsecond or value.tzinfo):
        raise ValueError("a file holds UK time in whole seconds, with no time zone")
    return value


def _not_a_truth_value(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("give a whole number")
    return value
