"""Workbooks for people. Text is written as text, so nothing in a cell can become a formula."""

import io
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any, NamedTuple

from gateway.errors import GatewayError

_MOST_ROWS = 1_048_576


class Sheet(NamedTuple):
    """A worksheet to be written."""

    name: str
    headings: Sequence[str]
    rows: Iterable[Sequence[object]]


def workbook(sheets: Iterable[Sheet], made: date) -> bytes:
    """An .xlsx file's bytes. The same sheets on the same day give the same bytes."""
    import xlsxwriter  # slow to import

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"constant_memory": True}) as book:
        book.set_properties({"created": datetime.combine(made, time())})
        formats: dict[str, Any] = {}
        for sheet in sheets:
            page = book.add_worksheet(sheet.name)
            page.freeze_panes(1, 0)
            widths = [len(heading) for heading in sheet.headings]
            bold = book.add_format({"bold": True})
            for column, heading in enumerate(sheet.headings):
                page.write_string(0, column, heading, bold)
            for number, row in enumerate(sheet.rows, start=1):
                if number >= _MOST_ROWS:
                    raise GatewayError(f"sheet {sheet.name} has more rows than a workbook holds")
                for column, value in enumerate(row):
                    if value is not None:
                        shape = _number_format(value)
                        if shape not in formats:
                            formats[shape] = book.add_format({"num_format": shape})
                        _write(page, number, column, value, formats[shape])
                        widths[column] = max(widths[column], len(str(value)))
            for column, width in enumerate(widths):
                page.set_column(column, column, min(width, 70) + 3)
    return content.getvalue()


def encrypted(content: bytes, password: str) -> bytes:
    """The workbook under a password, checked by decrypting it again."""
    from msoffcrypto.format.ooxml import OOXMLFile

    sealed, opened = io.BytesIO(), io.BytesIO()
    OOXMLFile(io.BytesIO(content)).encrypt(password, sealed)
    # The library has been known to write a damaged file without a word.
    check = OOXMLFile(io.BytesIO(sealed.getvalue()))
    check.load_key(password=password)
    check.decrypt(opened)
    if opened.getvalue() != content:
        raise GatewayError("the encrypted workbook does not open")
    return sealed.getvalue()


def _number_format(value: object) -> str:
    if isinstance(value, date):
        return "yyyy-mm-dd"
    if isinstance(value, Decimal):
        places = len(f"{value:f}".partition(".")[2])
        return f"0.{'0' * places}" if places else "0"
    return "0" if isinstance(value, int) else "@"


def _write(page: Any, row: int, column: int, value: object, shape: Any) -> None:
    if isinstance(value, date):
        page.write_datetime(row, column, value, shape)
    elif isinstance(value, int | Decimal):
        page.write_number(row, column, value, shape)
    else:
        page.write_string(row, column, str(value), shape)
