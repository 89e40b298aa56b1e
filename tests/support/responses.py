"""Reads the gateway's answers with the csv module, and not with the gateway's own parser."""

import csv
import io

ACCEPTED = "accepted"


def rows(text: str) -> list[list[str]]:
    return list(csv.reader(io.StringIO(text, newline="")))


def _fixed_width_codes(text: str) -> list[list[str]]:
    """Each record's type and the eight characters after it, which in S72 and E01 are the code."""
    return [[line[:3], line[3:11]] for line in text.splitlines()]


def verdicts(text: str) -> list[str]:
    """One entry for each read, transaction or refused file that an answer speaks of.

    An entry is "accepted", or its rejection codes with a space between each.
    """
    found: list[list[str]] = []
    for row in _fixed_width_codes(text) if text.startswith("A00") else rows(text):
        match row:
            case ["U10", *_] | ["TROUT", "ACCPT", *_]:
                found.append([ACCEPTED])
            case ["U02" | "S71" | "TROUT" | "REJFL", *_]:
                found.append([])
            case ["S72", code] | ["REJRS", _, code, _]:
                found[-1].append(code)
            case ["E01", code, *_]:
                found.append([code])
    return [" ".join(codes) for codes in found]


def totals(text: str) -> tuple[int, int, int]:
    """The reads received, accepted and rejected, as a URS states them."""
    ((_, _, received, accepted, rejected),) = (row for row in rows(text) if row[0] == "GW1")
    return int(received), int(accepted), int(rejected)
