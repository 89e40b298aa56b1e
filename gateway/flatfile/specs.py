"""What a spec file may say: record layouts, the shapes of files, families and codes."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from gateway.config.toml import Section
from gateway.config.wording import matching

Evidence = Literal["published", "observed", "provisional"]
Name = Annotated[str, matching("[A-Z0-9][A-Z0-9_]*", "capital letters, digits and underscores")]

_NATURAL_LENGTHS = {"date": 8, "time": 6}


class FieldSpec(Section):
    name: Name
    type: Literal["text", "number", "date", "time"]
    length: int = Field(ge=1, le=4000)
    decimals: int = Field(default=0, ge=0)
    optional: bool = False
    values: tuple[str, ...] = ()
    signed: bool = False
    digits: bool = False
    quoted: bool = False
    omissible: bool = False  # a short record may lack it and its separator

    @model_validator(mode="before")
    @classmethod
    def _natural_length(cls, data: Any) -> Any:
        if isinstance(data, dict) and str(data.get("type")) in _NATURAL_LENGTHS:
            return {"length": _NATURAL_LENGTHS[data["type"]], **data}
        return data

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        natural = _NATURAL_LENGTHS.get(self.type, self.length)
        number, text = self.type == "number", self.type == "text"
        for wrong, cause in (
            (self.length != natural, f"a {self.type} has length {natural}"),
            (self.decimals and not number, "only a number has decimals"),
            (self.decimals > self.length, "length counts the decimals, so cannot be less"),
            ((self.values or self.digits) and not text, "only text takes values or digits"),
            (self.omissible and not self.optional, "an omissible field must be optional"),
            (self.signed and not (number or self.digits), "only numbers and digits are signed"),
            (any(len(v) > self.length for v in self.values), "a value is longer than the field"),
        ):
            if wrong:
                raise ValueError(f"{self.name}: {cause}")
        return self

    @property
    def kind(self) -> str:
        """The type as code sees it, where a whole number and a decimal differ."""
        if self.type == "number":
            return "decimal number" if self.decimals else "whole number"
        return self.type


class RecordLayout(Section):
    """A [records.NAME] table."""

    title: str
    evidence: Evidence
    published_fields: int = Field(default=0, ge=0)
    differs: str | None = None  # how the publisher's layout is known to differ from this one
    fields: tuple[FieldSpec, ...]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name, count in Counter(field.name for field in self.fields).items():
            if count > 1:
                raise ValueError(f"{name} is listed {count} times")
        if self.published_fields > len(self.fields):
            raise ValueError("published_fields is more than the number of fields")
        return self


class Slot(Section):
    """A place in a file for a run of one record, or of several in any order."""

    record: Name | None = None
    children: tuple["Slot", ...] = ()
    any_of: tuple["Slot", ...] = ()
    min: int = Field(default=0, ge=0)
    max: int | None = Field(default=None, ge=1)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if bool(self.record) == bool(self.any_of):
            raise ValueError("give either record or any_of")
        if self.any_of and self.children:
            raise ValueError("children belong to a record, not to any_of")
        if any(choice.model_fields_set - {"record", "children"} for choice in self.any_of):
            raise ValueError("an entry of any_of takes only record and children")
        if self.max is not None and self.min > self.max:
            raise ValueError("min is more than max")
        return self

    @property
    def choices(self) -> dict[str, tuple["Slot", ...]]:
        """Each record that may stand here, with the slots of its children."""
        return {slot.record: slot.children for slot in self.any_of or (self,) if slot.record}


def record_names(slots: tuple[Slot, ...]) -> Iterator[str]:
    for slot in slots:
        for name, children in slot.choices.items():
            yield name
            yield from record_names(children)


class FileLayout(Section):
    """A [files.NAME] table."""

    title: str
    evidence: Evidence
    family: str
    header_type: Name | None = None
    body: tuple[Slot, ...] = Field(min_length=1)


class FamilyLayout(Section):
    """A [families.name] table."""

    title: str
    header: Name
    trailer: Name
    type_width: int = Field(ge=1)
    separator: Literal[",", "|"] = ","
    other_header: Name | None = None  # opens an envelope that counts its own two records

    @property
    def headers(self) -> tuple[str, ...]:
        return (self.header, self.other_header) if self.other_header else (self.header,)


class CodeSpec(Section):
    """A [codes.CODE] table."""

    meaning: str
    advice: str
    evidence: Evidence


class ValueList(Section):
    """A [value_lists.name] table: what some data items' values mean. It rejects no value."""

    items: tuple[Name, ...] = Field(min_length=1)
    evidence: Evidence
    meanings: dict[str, str]


class SpecFile(Section):
    records: dict[Name, RecordLayout] = Field(default_factory=dict)
    files: dict[Name, FileLayout] = Field(default_factory=dict)
    families: dict[str, FamilyLayout] = Field(default_factory=dict)
    codes: dict[Name, CodeSpec] = Field(default_factory=dict)
    value_lists: dict[str, ValueList] = Field(default_factory=dict)


class Family(FamilyLayout):
    """Files that share a header, a trailer and a width of record type."""

    name: str


class RecordSpec(RecordLayout):
    """A layout in force. `dropped` names the optional items that an override left out."""

    name: str
    dropped: tuple[str, ...] = ()

    def field(self, name: str) -> FieldSpec | None:
        return next((field for field in self.fields if field.name == name), None)

    @property
    def fewest_fields(self) -> int:
        """How many fields a record has if it leaves out the omissible ones at its end."""
        count = len(self.fields)
        while count and self.fields[count - 1].omissible:
            count -= 1
        return count

    @property
    def evidence_in_full(self) -> str:
        if self.published_fields:
            return f"{self.evidence}; first {self.published_fields} fields published"
        return self.evidence


@dataclass(frozen=True)
class FileSpec:
    """A file type with all that is needed to read or write it, header and trailer included."""

    name: str
    title: str
    evidence: Evidence
    family: Family
    header_type: str
    body: tuple[Slot, ...]
    records: dict[str, RecordSpec]
