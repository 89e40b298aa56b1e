"""Reads the gateway's answers with the csv module, and not with the gateway's own parser."""

import csv
import io

from python_calamine import CalamineWorkbook

ACCEPTED = "accepted"

# The fields that matter most in each kind of notice.
_GISTS = {
    "M03": (5, 2, 3, 11, 9, 24),  # MPRN, why sent, date, reading, why estimated, warning
    "S15": (1, 3),
    "U06": (1, 6, 8, 10),  # MPRN, factor, and the last read's date and reading
    "U03": (1, 4, 5, 8),
    "U04": (1, 4, 5, 8),
    "GW3": (2, 4),
    "GW4": (1, 2, 3, 4, 6),
    "GWA": (1, 2),
    "GWB": (1, 2),
    "GWF": (1, 2, 3, 4, 5, 6),
    "T04": (6, 5, 19, 20, 31),  # MPRN, EUC, the new AQ, its date, and its SOQ
    "T50": (1, 8),
    "S91": (1, 8),
}


def rows(text: str) -> list[list[str]]:
    return list(csv.reader(io.StringIO(text, newline="")))


def _fixed_width_codes(text: str) -> list[list[str]]:
    """Each record's type and the eight characters after it, which in S72 and E01 are the code."""
    return [[line[:3], line[3:11]] for line in text.splitlines()]


def verdicts(text: str) -> list[str]:
    """One entry for each read, transaction or refused file that an answer speaks of.

    An entry is "accepted", or its rejection codes with a space between each. A notice gives
    its record type and its gist.
    """
    found: list[list[str]] = []
    for row in _fixed_width_codes(text) if text.startswith("A00") else rows(text):
        match row:
            case [
                "U10"
                | "S59"
                | "S07"
                | "T06"
                | "GWX"
                | "GW5"
                | "GW8"
                | "M82"
                | "M83"
                | "GWD"
                | "C43",
                *_,
            ] | [
                "TROUT",
                "ACCPT",
                *_,
            ]:
                found.append([ACCEPTED])
            case [
                "U02"
                | "S71"
                | "S78"
                | "S16"
                | "GW6"
                | "GW9"
                | "M84"
                | "GWE"
                | "C44"
                | "TROUT"
                | "REJFL",
                *_,
            ]:
                found.append([])
            case ["S72", code] | ["REJRS", _, code, _]:
                found[-1].append(code)
            case ["E01", code, *_]:
                found.append([code])
            case [record, *_] if record in _GISTS:
                found.append([record, *filter(None, (row[at] for at in _GISTS[record]))])
    return [" ".join(codes) for codes in found]


def totals(text: str) -> tuple[int, int, int]:
    """The reads received, accepted and rejected, as a URS states them."""
    ((_, _, received, accepted, rejected),) = (row for row in rows(text) if row[0] == "GW1")
    return int(received), int(accepted), int(rejected)


def missing_days(text: str) -> list[str]:
    return [" ".join(row[1:]) for row in rows(text) if row[0] == "GW2"]


def sheets(workbook: bytes) -> dict[str, list[list[object]]]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(workbook))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def as_text(workbook: bytes) -> str:
    """A workbook's cells as CSV, each sheet under its name."""
    text = io.StringIO()
    for name, cells in sheets(workbook).items():
        shown = ([f"{c:.15g}" if isinstance(c, float) else c for c in row] for row in cells)
        csv.writer(text, lineterminator="\n").writerows([[f"# {name}"], *shown])
    return text.getvalue()
