"""Turns a field's text into its value, singly or a column at a time."""

import re
from collections.abc import Sequence
from datetime import date, time
from decimal import Decimal
from functools import lru_cache
from itertools import repeat
from typing import Any, NamedTuple

from gateway.codes import Code
from gateway.flatfile.forms import Form
from gateway.flatfile.specs import FieldSpec

_NUMBER = re.compile(r"(-?)(?=\.?[0-9])([0-9]*)(?:\.([0-9]*))?")
_MOST_EXACT = 28  # digits, in the decimal module's default context
_SCIENTIFIC = re.compile(r"-?[0-9](\.[0-9]+)?[eE][+-]?[0-9]+")


class Problem(NamedTuple):
    """Why a text is no value of its field."""

    code: str
    cause: str


def decode_value(field: FieldSpec, raw: str, form: Form) -> Any:
    """The value, None for an empty optional field, or a Problem."""
    text = raw.strip()
    if not text:
        return None if field.optional else Problem(Code.EMPTY_FIELD, "is mandatory, but empty")
    if field.type == "text":
        return text_problem(field, text) or text
    if field.type == "number":
        return _number(field, text, form)
    # Cut, so that the cache of dates never holds a long text.
    return _date(text[:9]) if field.type == "date" else _time(text)


def decode_column(
    field: FieldSpec, raws: list[str], form: Form
) -> tuple[Sequence[Any], dict[int, Problem]]:
    """Each text's value, and by index the problems of those that read as None for a fault."""
    if field.optional and not any(raws):
        return [None] * len(raws), {}
    if (values := _decode_at_once(field, raws, form)) is not None:
        return values, {}
    known = {raw: decode_value(field, raw, form) for raw in set(raws)}
    bad = {raw: value for raw, value in known.items() if isinstance(value, Problem)}
    if len(known) == 1 and not bad:
        return [*known.values()] * len(raws), {}
    known.update(dict.fromkeys(bad))
    problems = {index: bad[raw] for index, raw in enumerate(raws) if raw in bad} if bad else {}
    return list(map(known.__getitem__, raws)), problems


def _decode_at_once(field: FieldSpec, raws: list[str], form: Form) -> Sequence[Any] | None:
    """For columns whose values mostly differ: one test of them all, or None if it fails."""
    if field.decimals:
        return _decimals_at_once(field, raws, form)
    if field.values or field.type not in ("text", "number"):
        return None
    joined = "".join(raws)
    if " " in joined:
        raws = list(map(str.strip, raws))
        joined = "".join(raws)
    numeric = field.digits or field.type == "number"
    if not (_is_digits(joined) if numeric else joined.isprintable()):
        return None
    lengths = set(map(len, raws))
    if max(lengths) > field.length or (0 in lengths and not field.optional):
        return None
    if field.type == "text":
        return [raw or None for raw in raws] if 0 in lengths else raws
    return [int(raw) if raw else None for raw in raws] if 0 in lengths else list(map(int, raws))


def _decimals_at_once(field: FieldSpec, raws: list[str], form: Form) -> list[Decimal] | None:
    if form is Form.FIXED or not field.decimals < field.length <= _MOST_EXACT:
        return None
    one = rf"[0-9]{{1,{field.length - field.decimals}}}+(?:\.[0-9]{{1,{field.decimals}}}+)?+"
    distinct = list(set(raws))
    text = ";".join(distinct)
    if text.count(";") >= len(distinct) or not re.fullmatch(f"{one}(?:;{one})*+", text):
        return None
    step = repeat(Decimal(1).scaleb(-field.decimals))
    known = dict(zip(distinct, map(Decimal.quantize, map(Decimal, distinct), step), strict=False))
    return list(map(known.__getitem__, raws))


def text_problem(field: FieldSpec, text: str) -> Problem | None:
    if field.digits and not _is_digits(text.removeprefix("-") if field.signed else text):
        return _not_a_number(text, "not a whole number" if field.signed else "not all digits")
    if field.values and text not in field.values:
        return Problem(Code.BAD_TEXT, f"not one of {', '.join(field.values)}")
    if len(text) > field.length:
        return Problem(
            Code.BAD_TEXT, f"has {len(text)} characters, but the limit is {field.length}"
        )
    if not text.isprintable():
        return Problem(Code.BAD_TEXT, "holds a character that cannot be printed")
    return None


def _is_digits(text: str) -> bool:
    # str.isdigit and int also take other scripts' digits, and bytes are quicker to test.
    return text.isascii() and text.encode().isdigit()


def _not_a_number(text: str, cause: str) -> Problem:
    if _SCIENTIFIC.fullmatch(text):
        cause = "a spreadsheet has put this in scientific notation; format the column as text"
    return Problem(Code.BAD_NUMBER, cause)


def _number(field: FieldSpec, text: str, form: Form) -> int | Decimal | Problem:
    match = _NUMBER.fullmatch(text)
    if not match or (match[3] is not None and not field.decimals):
        return _not_a_number(text, "not a number" if field.decimals else "not a whole number")
    sign, whole, fraction = match.groups()
    if sign and not field.signed:
        return Problem(Code.BAD_NUMBER, "cannot be negative")
    if form is Form.FIXED and field.decimals and fraction is None:
        if len(text) < field.length:
            cause = f"ambiguous: give a decimal point, or fill all {field.length} places"
            return Problem(Code.BAD_NUMBER, cause)
        whole, fraction = whole[: -field.decimals], whole[-field.decimals :]
    whole, fraction = whole.lstrip("0"), (fraction or "").rstrip("0")
    if problem := size_problem(field, sign, whole, fraction):
        return problem
    if field.decimals:
        return Decimal(f"{sign}{whole or 0}.{fraction.ljust(field.decimals, '0')}")
    return int(sign + (whole or "0"))


def size_problem(field: FieldSpec, sign: str, whole: str, fraction: str) -> Problem | None:
    """Takes digits without their outer zeros. A minus sign uses up one of the field's places."""
    if len(fraction) > field.decimals:
        return Problem(Code.BAD_NUMBER, f"has more than {field.decimals} decimals")
    room = field.length - field.decimals - len(sign)
    if len(whole) > room:
        where = " before the point" if field.decimals else ""
        return Problem(Code.BAD_NUMBER, f"has more than {room} digits{where}")
    return None


@lru_cache(maxsize=4096)
def _date(text: str) -> date | Problem:
    problem = Problem(Code.BAD_DATE, "not a date (YYYYMMDD)")
    if len(text) != 8 or not _is_digits(text):
        return problem
    try:
        return date(int(text[:4]), int(text[4:6]), int(text[6:]))
    except ValueError:
        return problem


def _time(text: str) -> time | Problem:
    problem = Problem(Code.BAD_DATE, "not a time (HHMMSS)")
    if len(text) > 6 or not _is_digits(text):
        return problem
    text = text.zfill(6)  # a spreadsheet drops the leading zeros
    try:
        return time(int(text[:2]), int(text[2:4]), int(text[4:]))
    except ValueError:
        return problem
