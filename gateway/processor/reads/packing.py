"""Submissions packed as text, which sorts and travels several times faster than tuples do."""

from collections.abc import Sequence
from typing import Any

_SEPARATOR = "\x1f"  # no field can hold a control character
_KEY = _SEPARATOR.join(("%d", "%07d", "%010d"))
_USUAL = 5  # items after the date that most reads have; the flag and the converter's follow


def pack(
    mprns: Sequence[int], days: Sequence[int], lines: Sequence[int], items: list[Sequence[Any]]
) -> list[str]:
    """Sorted, the texts put each meter's reads together, by date and then by line."""
    if not any(map(any, items[_USUAL:])):
        items = items[:_USUAL]
    texts = [column if all(column) else [text or "" for text in column] for column in items]
    template = _KEY + f"{_SEPARATOR}%s" * len(texts)
    return [template % row for row in zip(mprns, days, lines, *texts, strict=True)]


def point_of(packed: str) -> str:
    """The MPRN of a packed submission, as text."""
    return packed.partition(_SEPARATOR)[0]


def unpack(packed: list[str]) -> list[tuple[Any, ...]]:
    """Rows with a Submission's fields, less the trailing ones that are empty throughout."""
    cells, width = _SEPARATOR.join(packed).split(_SEPARATOR), _USUAL + 3
    if len(cells) != width * len(packed):
        width = max(text.count(_SEPARATOR) for text in packed) + 1
        padded = (text + _SEPARATOR * (width - 1 - text.count(_SEPARATOR)) for text in packed)
        cells = _SEPARATOR.join(padded).split(_SEPARATOR)
    keys = [map(int, cells[at::width]) for at in range(3)]
    texts = (cells[at::width] for at in range(3, width))
    items = [column if all(column) else [text or None for text in column] for column in texts]
    return list(zip(*keys, *items, strict=True))
