"""Finds the failed formulas of an .xlsx file.

calamine reads #N/A as a blank, and a blank factor would take its default without a word.
"""

import re
from collections import defaultdict
from pathlib import Path
from xml.etree.ElementTree import fromstring, iterparse
from zipfile import ZipFile, is_zipfile

_RELATIONS = "xl/_rels/workbook.xml.rels"
_REFERENCE = re.compile(r"([A-Z]+)([0-9]+)")
_MARK = b' t="e"'


def error_cells(path: Path, sheet: str) -> dict[int, dict[int, str]]:
    """Each error's text, by row and column counted from 0. Empty for other kinds of workbook."""
    found: dict[int, dict[int, str]] = defaultdict(dict)
    if not is_zipfile(path):
        return found
    with ZipFile(path) as book:
        part = _part_of(book, sheet)
        if part is None or not _has_errors(book, part):
            return found
        with book.open(part) as xml:
            for _, element in iterparse(xml):
                if element.get("t") == "e" and (at := _REFERENCE.fullmatch(element.get("r", ""))):
                    found[int(at[2]) - 1][_column(at[1])] = element.findtext("{*}v") or "#N/A"
                elif element.tag.endswith("}row"):
                    element.clear()
    return found


def _part_of(book: ZipFile, sheet: str) -> str | None:
    if _RELATIONS not in book.namelist():
        return None
    targets = {link.get("Id"): link.get("Target", "") for link in fromstring(book.read(_RELATIONS))}
    for entry in fromstring(book.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        if entry.get("name") == sheet:
            link = next((value for key, value in entry.items() if key.endswith("}id")), None)
            part = "xl/" + targets.get(link, "").removeprefix("/").removeprefix("xl/")
            return part if part in book.namelist() else None
    return None


def _has_errors(book: ZipFile, part: str) -> bool:
    """A search of the bytes spares most sheets a second, slow parse."""
    seen = b""
    with book.open(part) as xml:
        while block := xml.read(1 << 20):
            seen = seen[-len(_MARK) :] + block
            if _MARK in seen:
                return True
    return False


def _column(letters: str) -> int:
    number = 0
    for letter in letters:
        number = number * 26 + ord(letter) - ord("A") + 1
    return number - 1
