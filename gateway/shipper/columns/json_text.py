"""Writes a JSON object for each row of a frame, as the mirror's own serialisers would."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields
from itertools import groupby
from typing import Any, NamedTuple

import polars as pl

# Text that every JSON writer leaves as it is: printable ASCII, without a quote or a backslash.
_NEEDS_ESCAPING = r"[^ !#-\[\]-~]"


class Column(NamedTuple):
    """Stands for each row's value in a column of whole numbers, booleans or text."""

    name: str


def shaped_as(model: type[Any], **values: object) -> dict[str, object]:
    """A dataclass's fields in its own order, with its defaults for those that are not given."""
    return {field.name: values.get(field.name, field.default) for field in fields(model)}


def needs_no_escaping(frame: pl.DataFrame, names: Iterable[str]) -> pl.Expr:
    """Whether `json_objects` can write a row's values of these columns."""
    texts = [name for name in names if frame[name].dtype == pl.String]
    return ~pl.concat_str(texts, ignore_nulls=True).str.contains(_NEEDS_ESCAPING)


def json_objects(frame: pl.DataFrame, shape: Mapping[str, object]) -> pl.Expr:
    """Compact JSON of that shape, without its empty fields.

    The shape's values are constants, `Column`s, further shapes, or lists of one shape.
    An object's first column must have no null.
    """
    joined: list[pl.Expr] = []
    for is_text, run in groupby(_pieces(frame, shape), lambda piece: isinstance(piece, str)):
        pieces: list[Any] = list(run)
        joined += [pl.lit("".join(pieces))] if is_text else pieces
    return pl.concat_str(joined, ignore_nulls=True)


def _pieces(frame: pl.DataFrame, value: object) -> Iterator[str | pl.Expr]:
    if isinstance(value, Column):
        quote = '"' if frame[value.name].dtype == pl.String else ""
        yield from (quote, pl.col(value.name), quote)
    elif isinstance(value, list):
        (item,) = value
        yield from ("[", *_pieces(frame, item), "]")
    elif isinstance(value, Mapping):
        yield "{"
        given = {name: item for name, item in value.items() if item is not None}
        for at, (name, item) in enumerate(given.items()):
            yield from _field(frame, f'{"," if at else ""}"{name}":', item)
        yield "}"
    else:
        yield json.dumps(value)


def _field(frame: pl.DataFrame, key: str, value: object) -> Iterator[str | pl.Expr]:
    empty = frame[value.name].null_count() if isinstance(value, Column) else 0
    if empty == frame.height:
        return
    pieces = key, *_pieces(frame, value)
    if empty:  # the whole piece is then null in the rows that lack the value
        yield pl.concat_str(pl.lit(piece) if isinstance(piece, str) else piece for piece in pieces)
    else:
        yield from pieces
