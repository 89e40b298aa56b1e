"""Results as JSON text, for the commands and the API. Decimals are strings, and dates ISO 8601."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from itertools import chain, islice
from pathlib import Path


def to_json(result: object, *, indent: int | None = 2) -> str:
    return json.dumps(result, indent=indent, default=_json_value)


def json_list_parts(
    key: str, rows: Iterable[object], totals: Callable[[], Mapping[str, object]] = dict
) -> Iterator[str]:
    """Yields `{key: [rows]}` a row at a time, so that the list is never held in memory.

    `totals` gives further keys, once the rows have been read.
    """
    rows = iter(rows)
    first = list(islice(rows, 1))  # an error comes before any text
    yield f"{{{to_json(key)}: ["
    for count, row in enumerate(chain(first, rows)):
        yield (",\n  " if count else "\n  ") + to_json(row, indent=None)
    more = (f", {to_json(name)}: {to_json(value, indent=None)}" for name, value in totals().items())
    yield f"\n]{''.join(more)}}}\n"


def _json_value(value: object) -> str:
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Path):
        return str(value)
    raise TypeError(f"{type(value).__name__} has no JSON form")
