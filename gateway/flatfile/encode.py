"""Turns a value into a field's text, singly or a column at a time."""

from collections.abc import Sequence
from datetime import date, datetime, time
from decimal import Decimal
from types import NoneType
from typing import Any

from gateway.flatfile.forms import Form
from gateway.flatfile.parsing.decode import size_problem, text_problem
from gateway.flatfile.specs import FieldSpec


class MisfitError(Exception):
    """A value that its field cannot hold."""

    def __init__(self, value: Any, cause: str) -> None:
        super().__init__(cause)
        self.value = value


def encode_value(field: FieldSpec, value: Any, form: Form) -> str:
    """A value as its field's text. Raises MisfitError."""
    text = "" if value is None else _bare(field, value, form)
    if not text and not field.optional:
        raise MisfitError(None, "is mandatory, but has no value")
    if form is Form.FIXED:
        return text.ljust(field.length)
    if text and (field.type == "text" or field.quoted):
        return '"' + text.replace('"', '""') + '"'
    return text


def unquoted(text: str) -> str:
    """An encoded field without its quotes, for a family whose fields stand between pipes."""
    if "|" in text:
        raise MisfitError(text, "holds a pipe, which would end the field")
    return text[1:-1].replace('""', '"') if text.startswith('"') else text


def encode_column(
    field: FieldSpec, values: Sequence[Any], form: Form
) -> tuple[str, Sequence[Any] | None]:
    """A piece of a %-template, and what fills it on each line: None if the piece is constant."""
    types = set(map(type, values))
    if len(types) == 1 and values[0] == values[-1] and values.count(values[0]) == len(values):
        return encode_value(field, values[0], form).replace("%", "%%"), None
    if template := _plain_template(field, values, types, form):
        return template, values
    if types == {int, NoneType} and field.optional and form is Form.DELIMITED:
        given = [value for value in values if value is not None]
        if _plain_template(field, given, {int}, form):
            return "%s", ["" if value is None else value for value in values]
    if len(types - {NoneType}) > 1:  # as keys, 1, 1.0 and True would pass for one another
        return "%s", [encode_value(field, value, form) for value in values]
    known = {value: encode_value(field, value, form) for value in set(values)}
    if len(known) == 1:
        return known[values[0]].replace("%", "%%"), None
    return "%s", list(map(known.__getitem__, values))


def _plain_template(
    field: FieldSpec, values: Sequence[Any], types: set[type], form: Form
) -> str | None:
    """For columns whose values mostly differ: a template, if one test shows that it suits all."""
    if types == {int} and field.kind == "whole number" and not field.quoted:
        if min(values) >= 0 and max(values) < 10**field.length:
            return f"%0{field.length}d" if form is Form.FIXED else "%d"
    elif types == {str} and field.type == "text" and not field.values:
        joined, lengths = "".join(values), set(map(len, values))
        if (
            (joined.isascii() and joined.isdigit() if field.digits else joined.isprintable())
            and '"' not in joined
            and 0 < min(lengths) <= max(lengths) <= field.length
            and (" " not in joined or list(map(str.strip, values)) == list(values))
        ):
            return f"%-{field.length}s" if form is Form.FIXED else '"%s"'
    return None


def _bare(field: FieldSpec, value: Any, form: Form) -> str:
    if field.type == "text" and isinstance(value, str):
        text = value.strip()
        if text and (problem := text_problem(field, text)):
            raise MisfitError(value, problem.cause)
        return text
    if field.type == "number" and isinstance(value, int | Decimal) and not isinstance(value, bool):
        if isinstance(value, int) and not field.decimals and 0 <= value < 10**field.length:
            return str(value).zfill(field.length if form is Form.FIXED else 0)
        return _number(field, Decimal(value), form)
    if field.type == "date" and isinstance(value, date) and not isinstance(value, datetime):
        return value.isoformat().replace("-", "")
    if field.type == "time" and isinstance(value, time):
        return f"{value:%H%M%S}"
    raise MisfitError(value, f"a {field.type} field cannot take a {type(value).__name__}")


def _number(field: FieldSpec, value: Decimal, form: Form) -> str:
    if not value.is_finite():
        raise MisfitError(value, "not a number")
    sign = "-" if value < 0 else ""
    if sign and not field.signed:
        raise MisfitError(value, "cannot be negative")
    whole, _, fraction = f"{value.copy_abs():f}".partition(".")
    whole, fraction = whole.lstrip("0"), fraction.rstrip("0")
    if problem := size_problem(field, sign, whole, fraction):
        raise MisfitError(value, problem.cause)
    fraction = fraction.ljust(field.decimals, "0")
    if form is Form.FIXED:
        return (sign + whole + fraction).zfill(field.length)
    return sign + (whole or "0") + ("." + fraction if fraction else "")
