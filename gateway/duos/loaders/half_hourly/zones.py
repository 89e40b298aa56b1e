"""What a sheet's title, headings and column of time zones say of its times."""

import re
from collections.abc import Collection, Iterable
from functools import lru_cache
from typing import NamedTuple

from gateway.duos.loaders.half_hourly.conventions import Zone
from gateway.duos.loaders.half_hourly.measures import words
from gateway.tabular.problems import quoted

_HOURS = r"(?P<sign>[-+−]) ?(?P<hours>[01]?\d)(?::?(?P<minutes>[03]0))?(?![\d/:.])"
_OFFSET = re.compile(rf"(?:utc|gmt) ?{_HOURS}", re.IGNORECASE)
_BARE_OFFSET = re.compile(_HOURS)
_NAME = re.compile(r"utc|gmt|bst|europe/london|(utc|gmt)?[-+]\d\d:[03]0", re.IGNORECASE)
_UTC = "utc|gmt|greenwich mean|universal time"
# Windows calls UK clock time "GMT Standard Time", and lists it as "(UTC+00:00) ... London".
_CLOCK = (
    "local|clocks?|bst|dst|daylight savings?|summer time|(uk|london) time|europe london"
    "|gmt standard|(utc|gmt) 00 00( [a-z]+){0,3} london"
)
_FOREIGN = "ces?t|ees?t"
_DENIAL = "not?|non|never|without|excluding|ignor(ed|es|ing)|unadjusted|off|false"
_DENIED = (
    f"({_DENIAL})( [a-z]+){{0,3}} ({_UTC}|{_CLOCK})|({_UTC}|{_CLOCK})( [a-z]+){{0,2}} ({_DENIAL})"
)
_ASK = "give --time-zone uk or --time-zone utc"


class UnclearZoneError(ValueError):
    """The sheet speaks of its time zone, but does not settle it."""


class Stated(NamedTuple):
    """A zone, or None where each time has a fixed offset, and the place that says so."""

    zone: Zone | None
    place: str


def without_offset(heading: str) -> str:
    """`Time (GMT+1)` as `Time (GMT)`."""
    return _OFFSET.sub("GMT", heading)


def is_zone_name(cell: str) -> bool:
    """Whether a cell can only be a time zone, whatever its heading."""
    return bool(_NAME.fullmatch(cell.strip()))


def _written_offset(text: str) -> int | None:
    found = _OFFSET.search(text) or _BARE_OFFSET.fullmatch(text)
    if not found:
        return 0 if text in ("Z", "0") else None
    half_hours = int(found["hours"]) * 2 + (found["minutes"] == "30")
    return half_hours if found["sign"] == "+" else -half_hours


@lru_cache(1000)
def offset_of(text: str) -> int | None:
    """The half hours ahead of UTC that a cell or heading such as `BST` or `GMT+1` fixes."""
    if text.upper() == "BST":
        return 2
    if _has(f"{_CLOCK}|{_FOREIGN}|{_DENIED}", text):
        return None
    offset = _written_offset(text)
    if offset is None and _has(_UTC, text) and not re.search(r"[-+−] ?\d", text):
        return 0
    return offset


def _has(pattern: str, text: str) -> bool:
    return bool(re.search(rf"\b({pattern})\b", " ".join(words(text))))


def _unclear(place: str) -> UnclearZoneError:
    return UnclearZoneError(f"{place} leaves the time zone unclear; {_ASK}")


def _zone_in(text: str, place: str) -> Zone | None:
    utc, clock = _has(_UTC, text), _has(_CLOCK, text)
    shifted = _written_offset(text) or re.search(r"(?i)(utc|gmt)\+(?!0+(:00)?(?![\d:]))", text)
    if (utc and clock) or shifted or _has(f"{_FOREIGN}|{_DENIED}", text):
        raise _unclear(place)
    return Zone.UK if clock else Zone.UTC if utc else None


def _of_label(text: str, place: str) -> Stated | None:
    """What a heading or a cell says. There, `GMT/BST` is the usual name of UK clock time."""
    text = re.sub(r"(?i)gmt ?/ ?bst|bst ?/ ?gmt|^bst$", "local", text)
    if (offset := offset_of(text)) is not None:
        return Stated(zone=None if offset else Zone.UTC, place=place)
    zone = _zone_in(text, place)
    return Stated(zone=zone, place=place) if zone else None


def _of_column(heading: str, cells: Collection[str]) -> Stated | None:
    if not any(cells):
        return None
    place = f"the column {quoted(heading)}"
    found = set()
    for cell in sorted(cells):
        holding = f"{place}, with {quoted(cell) if cell else 'a blank cell'},"
        if not (said := _of_label(cell, holding)):
            raise _unclear(holding)
        found.add(said.zone)
    if len(found) == 1:
        return Stated(zone=found.pop(), place=place)
    if None in map(offset_of, cells):
        raise _unclear(place)
    return Stated(zone=None, place=place)


def _of_title(title: str) -> Stated | None:
    """The zone of the data, which that of `Printed at 09:00 GMT` is not."""
    text = re.sub(r"(?i):\d\d ?(gmt|utc|bst)|local (?!time)", " ", title)
    if zone := _zone_in(text, "the title"):
        return Stated(zone=zone, place="the title")
    if _has("time ?zone", text):
        raise _unclear("the title")
    return None


def stated_zone(
    *, title: str, headings: Iterable[str], column: str, cells: Collection[str]
) -> Stated | None:
    """What the zone column and the times' headings say, or else the title.

    Raises UnclearZoneError rather than choose between two meanings.
    """
    of_column = _of_column(column, cells)
    of_headings = (_of_label(text, f"the heading {quoted(text)}") for text in headings)
    said = next(filter(None, of_headings), None)
    if said and of_column and (said.zone != of_column.zone or said.zone is None):
        raise _unclear(f"{said.place}, beside {of_column.place},")
    return of_column or said or _of_title(title)
