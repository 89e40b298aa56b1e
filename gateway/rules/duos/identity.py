"""MPANs, their terms, and line loss factor classes."""

import re
from collections.abc import Sequence
from functools import cache
from itertools import pairwise

from gateway.models.duos import Metering

_WEIGHTS = 3, 5, 7, 13, 17, 19, 23, 29, 31, 37, 41, 43
_RANGE = re.compile(r"([A-Z]*)([0-9]{1,3})-\1?([0-9]{1,3})")


@cache
def mpan_fault(mpan: int) -> str | None:
    digits = list(map(int, str(mpan)))
    if len(digits) != 13:
        return f"MPAN {mpan} does not have 13 digits"
    check = sum(digit * weight for digit, weight in zip(digits, _WEIGHTS, strict=False)) % 11 % 10
    return (
        None
        if check == digits[-1]
        else f"MPAN {mpan} fails its check digit, which would be {check}"
    )


def llfc_key(text: str) -> str:
    """39 and 039 are one class."""
    code = "".join(text.upper().split())
    return code.zfill(3) if code.isdigit() else code


@cache
def listed(text: str) -> frozenset[str]:
    """The codes in a published list, such as `39, 381-382 or H00 to H04 inclusive`."""
    text = re.sub(r"MSID\s+", "MSID", text.upper())
    text = re.sub(r"\s*(?:[-–—]|\bTO\b)\s*", "-", text)
    found: set[str] = set()
    for word in re.split(r"[\s,;&/]+|\b(?:AND|OR|INCLUSIVE)\b", text):
        if span := _RANGE.fullmatch(word):
            numbers = range(int(span[2]), int(span[3]) + 1)
            found.update(f"{span[1]}{number:0{len(span[2])}}" for number in numbers)
        elif word.isdigit() and len(word) in (6, 9, 12):  # a spreadsheet took 100,101 for a number
            found.update(re.findall("...", word))
        elif word.strip("-"):
            found.add(word)
    return frozenset(map(llfc_key, found))


def without_overlaps(rows: Sequence[Metering]) -> list[Metering]:
    """Takes rows in key order. Each ends where its MPAN's next begins, if not before."""
    following = {a: b.day for a, b in pairwise(rows) if a.mpan == b.mpan}
    return [row._replace(until=min(row.until, following.get(row, row.until))) for row in rows]
