"""MPANs, their terms, and line loss factor classes."""

import re
from collections.abc import Sequence
from functools import cache
from itertools import pairwise

from gateway.models.duos import Metering

_WEIGHTS = 3, 5, 7, 13, 17, 19, 23, 29, 31, 37, 41, 43
_RANGE = re.compile(r"([A-Z]*)([0-9]{1,3})-\1?([0-9]{1,3})")
_LETTER_RANGE = re.compile(r"([A-Z0-9]{2})([A-Z])-\1([A-Z])")
# An LLFC or a profile class, a metering system's id (MSID), or an MPAN.
_CODE = re.compile(r"[A-Z0-9]{1,3}|(?:MSID)?[0-9]{4}|[0-9]{13}")
# A site that is not yet connected has words and a serial number, such as `New Import 10`.
_PLACEHOLDER = re.compile(
    r"\b(?:(?:NEW|TB[ACD]|(?!MSID)[A-Z]{4,})[ _-]*)+(?:[0-9]{1,3}[A-Z]?\b|(?<![A-Z])|\b)"
    r"|^[A-Z]{2,3} [0-9]{1,2}[A-Z]?$|\bN/A\b|^NA$"
)


def check_digit(mpan: int) -> int:
    """The check digit that follows the first twelve digits of an MPAN's core."""
    digits = map(int, str(mpan))
    return sum(digit * weight for digit, weight in zip(digits, _WEIGHTS, strict=False)) % 11 % 10


@cache
def mpan_fault(mpan: int) -> str | None:
    """Why an MPAN's core is invalid, or None if its length and check digit are right."""
    if len(str(mpan)) != 13:
        return f"MPAN {mpan} does not have 13 digits"
    check = check_digit(mpan)
    if check != mpan % 10:
        return f"MPAN {mpan} fails its check digit, which would be {check}"
    return None


def llfc_key(text: str) -> str:
    """The form in which LLFCs are compared, so that 39 and 039 are one class."""
    code = "".join(text.upper().split())
    return code.zfill(3) if code.isdigit() else code


@cache
def listed(text: str) -> frozenset[str]:
    """The codes in a published list, such as `39, 381-382 or H00 to H04 inclusive`.

    Placeholders and remarks are no codes.
    """
    text = re.sub(r"MSIDS?[\s:]*", "MSID", " ".join(text.upper().split()))
    text = re.sub(r"\b(?:AND|OR|INCLUSIVE|LLFCS?)\b|\([^)]*[A-Z]{4}[^)]*\)", ",", text)
    text = _PLACEHOLDER.sub(",", re.sub(r"\s*(?:[-–—]|\bTO\b)\s*", "-", text))
    found: set[str] = set()
    for word in (word.strip("-") for word in re.split(r"[^\w-]+", text)):
        if span := _RANGE.fullmatch(word):
            numbers = range(int(span[2]), int(span[3]) + 1)
            found.update(f"{span[1]}{number:0{len(span[2])}}" for number in numbers)
        elif span := _LETTER_RANGE.fullmatch(word):
            found.update(span[1] + chr(last) for last in range(ord(span[2]), ord(span[3]) + 1))
        elif word.isdigit() and len(word) % 3 == 0:  # a spreadsheet took 100,101 for a number
            found.update(re.findall("...", word))
        elif _CODE.fullmatch(word):
            found.add(word)
    return frozenset(map(llfc_key, found))


def without_overlaps(rows: Sequence[Metering]) -> list[Metering]:
    """Ends each row no later than the start of its MPAN's next. The rows must be in key order."""
    following = {a: b.day for a, b in pairwise(rows) if a.mpan == b.mpan}
    return [row._replace(until=min(row.until, following.get(row, row.until))) for row in rows]
