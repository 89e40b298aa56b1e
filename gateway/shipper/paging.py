"""Pages of a shipper's lists. A page starts after a key, so late ones are quick too."""

import re
from dataclasses import dataclass
from typing import Generic, TypeVar

from gateway.errors import UsageError

Row = TypeVar("Row")


@dataclass(frozen=True, kw_only=True)
class Page(Generic[Row]):
    """Some rows of a list."""

    rows: list[Row]
    next: str | None  # the `after` of the following page, or None if this is the last


def write_key(*numbers: int) -> str:
    """A row's key as text that is safe in a URL."""
    return "-".join(map(str, numbers))


def read_key(text: str, *most: int) -> list[int]:
    """Reads back what `write_key` wrote. `most` gives the largest value of each number."""
    if re.fullmatch("-".join(["[0-9]{1,18}"] * len(most)), text):
        numbers = list(map(int, text.split("-")))
        if all(number <= limit for number, limit in zip(numbers, most, strict=True)):
            return numbers
    raise UsageError(f"after: “{text}” is not a key that an earlier page of this list gave")


MOST_INTEGER = 2**31 - 1  # of an Integer column
MOST_MPRN = 10**18
