"""Small sheets in the shape of the gas transporters' charge calculator."""

import csv
import io

import xlsxwriter

FACTORS = {
    "E2501BND": (0.318, 0.283),
    "E2501BNI": (0.318, 0.266),
    "E2501BPD": (0.333, 0.296),
    "E2502BNI": (0.338, 0.307),
    "E2503B": (0.37, 0.324),
    "E2503W01": (0.616, 0.573),
    "E2503W02": (0.412, 0.432),
    "E2504B": (0.393, 0.351),
}
# Beside the list stands a count of its rows, with headings like those of the factors' table.
NUMBERS = [
    [
        "LDZ",
        "EUC",
        "Attribute",
        "Lower Band",
        "Upper Band",
        "Load Factor",
        "EUC Code",
        "",
        "Count of Load Factor",
        "LDZ",
    ],
    *(
        [
            ldz,
            1,
            f"{ldz}:{code}",
            0,
            0,
            factors[at],
            code,
            "",
            *(["EUC Code", "SC", "WM", "Grand Total"] if (at, n) == (0, 0) else [code, 1, 1, 2]),
        ]
        for at, ldz in enumerate(("SC", "WM"))
        for n, (code, factors) in enumerate(FACTORS.items())
    ),
]
BANDS = [
    ["", "Categories and load factors"],
    ["", "EUC CODE", "AQ (KWH)", "W01", "W02", "W03", "W04"],
    ["", "E2501", 73200],
    ["", "E2502", 293000],
    ["", "E2503", 732000, 0.444, 0.503, 0.609, 1],
    ["", "E2509", " > 58,600,000"],
    ["", ""],
    ["", "EUC CODE", "SC", "WM"],
    *(["", code, *factors] for code, factors in FACTORS.items()),
]
SHEETS = {"EUC Numbers": NUMBERS, "EUC Codes & Load Factors": BANDS}


def as_csv(rows) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def as_workbook(sheets=SHEETS, hidden=True) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        book.add_worksheet("Front").write(0, 0, "Front page")
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            if hidden:
                sheet.hide()
            for at, row in enumerate(rows):
                sheet.write_row(at, 0, row)
    return content.getvalue()
