"""Builds workbooks and zips."""

import io
from zipfile import ZIP_DEFLATED, ZipFile

import xlsxwriter


def workbook_of(sheets, hidden=()):
    """A workbook's bytes. `sheets` has each sheet's CSV text by its name."""
    made = io.BytesIO()
    with xlsxwriter.Workbook(made, {"in_memory": True}) as book:
        for title, text in sheets.items():
            sheet = book.add_worksheet(title)
            for at, line in enumerate(text.splitlines()):
                sheet.write_row(at, 0, line.split(","))
            sheet.hide() if title in hidden else sheet.activate()
    return made.getvalue()


def zip_of(members):
    """A zip's bytes. `members` has each file's text or bytes by its name."""
    made = io.BytesIO()
    with ZipFile(made, "w", ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return made.getvalue()
