"""Writes records as lines, in either form."""

from collections.abc import Mapping, Sequence
from typing import Any

from gateway.errors import GatewayError
from gateway.flatfile.encode import MisfitError, encode_column, encode_value, unquoted
from gateway.flatfile.faults import shorten
from gateway.flatfile.forms import Form
from gateway.flatfile.specs import FieldSpec, FileSpec, RecordSpec


class EncodeError(GatewayError):
    """A value cannot be written in its field. Nothing is ever rounded or cut to make it fit."""


class Encoder:
    """Writes one file type's records from values given by data item name.

    Items that the layout lacks are ignored.
    """

    def __init__(self, spec: FileSpec, form: Form) -> None:
        self.spec = spec
        self._piped = spec.family.separator == "|"
        self.form = Form.DELIMITED if self._piped else form

    def line(self, record_type: str, values: Mapping[str, Any]) -> str:
        """One record's line, with its line end. Raises EncodeError."""
        texts = []
        for field in self._record(record_type).fields:
            try:
                text = encode_value(field, values.get(field.name), self.form)
                texts.append(unquoted(text) if self._piped else text)
            except MisfitError as misfit:
                raise self._error(record_type, field, misfit) from None
        return self._join(record_type, texts)

    def lines(self, record_type: str, columns: Mapping[str, Sequence[Any]]) -> list[str]:
        """A line for each row of columns that are equally long."""
        counts = set(map(len, columns.values()))
        if len(counts) > 1:
            raise ValueError(f"the columns for {record_type} differ in length")
        count = max(counts, default=0)
        if not count:
            return []
        if self._piped:
            rows = zip(*columns.values(), strict=True)
            return [self.line(record_type, dict(zip(columns, row, strict=True))) for row in rows]
        pieces, varying = [], []
        for field in self._record(record_type).fields:
            try:
                piece, values = encode_column(field, columns.get(field.name, [None]), self.form)
            except MisfitError as misfit:
                raise self._error(record_type, field, misfit) from None
            pieces.append(piece)
            if values is not None:
                varying.append(values)
        template = self._join(record_type, pieces)
        if not varying:
            return [template % ()] * count
        return list(map(template.__mod__, zip(*varying, strict=True)))

    def fit(self, record_type: str, item: str, text: str) -> str:
        """Free text, made printable and cut to its field's length."""
        field = self._record(record_type).field(item)
        if not text.isprintable():
            text = "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in text)
        if field is None:
            return text.strip()
        return text.strip()[: field.length].rstrip() or ("" if field.optional else "?")

    def holds(self, record_type: str, item: str, value: Any) -> bool:
        """Whether a line could be written with this value."""
        if field := self._record(record_type).field(item):
            try:
                encode_value(field, value, self.form)
            except MisfitError:
                return False
        return True

    def _record(self, record_type: str) -> RecordSpec:
        if record_type not in self.spec.records:
            raise EncodeError(f"the layout of {self.spec.name} has no record {record_type}")
        return self.spec.records[record_type]

    def _join(self, record_type: str, texts: list[str]) -> str:
        if self._piped:
            return "|".join([record_type, *texts, "\n"])
        if self.form is Form.FIXED:
            return record_type.ljust(self.spec.family.type_width) + "".join(texts) + "\n"
        return ",".join([f'"{record_type}"', *texts]) + "\n"

    def _error(self, record_type: str, field: FieldSpec, misfit: MisfitError) -> EncodeError:
        value = "" if misfit.value is None else f' "{shorten(str(misfit.value))}"'
        return EncodeError(
            f"cannot write {self.spec.name}: {record_type} {field.name}{value}: {misfit}"
        )
