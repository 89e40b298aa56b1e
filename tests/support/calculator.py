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


def unit_rates(period="1ST APRIL 2026 TO 31ST MARCH 2027", capacity=0.3386):
    """Scotland's and the West Midlands' rates for 2026/27, unless they are changed."""
    small, medium, large = "UP TO 73,200 KWH", "73,200 KWH - 732,000 KWH", "732,000 KWH AND ABOVE"
    least, times = "SUBJECT TO A MINIMUM RATE OF", ("", "x SOQ ^", "x SOQ ^")
    rows = [
        ("", "WM", "SC"),
        (f"GDN UNIT RATES EFFECTIVE FROM {period}",),
        ("NETWORK", "WEST\nMIDLANDS", "SCOTLAND"),
        ("LDZ SYSTEM COMMODITY CHARGES", "PENCE"),
        *((small, 0.0597, 0.0542), (medium, 0.0535, 0.0485), (large, 0.7215, 0.3958)),
        *(times, ("", -0.2911, -0.2597), (least, 0.0053, 0.0025), ("",)),
        ("LDZ SYSTEM CAPACITY CHARGES", "PENCE"),
        *((small, 0.3217, capacity), (medium, 0.2902, 0.3048), (large, 3.5556, 1.9675)),
        *(times, ("", -0.2817, -0.2338), (least, 0.0317, 0.015), ("",)),
        ("LDZ CUSTOMER CAPACITY CHARGES", "PENCE"),
        *((small, 0.1524, 0.1955), (medium, 0.0051, 0.0064), (large, 0.1171, 0.1315)),
        *(times, ("", -0.21, -0.21), ("",)),
        ("LDZ CUSTOMER FIXED CHARGES", "PENCE"),
        (f"{medium}\nBI ANNUAL READ SITES", 48.4177, 54.0081),
        (f"{medium}\nMONTHLY READ SITES", 51.5538, 57.5072),
        ("EXIT CAPACITY UNIT RATES BY EXIT ZONE", "PENCE"),
        *(("WM2", 0.0345, ""), ("SC01", "", 0.0335), ("",)),
        ("SoLR Unit Rate Domestic", -0.00442200647284482, -0.0043),
        ("SoLR Unit Rate I&C", 0, 0),
    ]
    return [["", *row] for row in rows]


LOOKUPS = [
    ["", "LOOKUP", "EXIT ZONE", "", "EXIT ZONE", "LDZ", "DN CODE"],
    ["", "B1", "WM2", "", "SC1", "SC", "SC"],
    ["", "G1", "SC4", "", "SC4", "SC", "SC"],
    ["", "G2", "SC4", "", "WM2", "WM", "WM"],
    ["", "G3", "SC4"],
]
WHOLE = SHEETS | {"GDN Unit Rates": unit_rates(), "Lookups": LOOKUPS}


def load_calculator(home):
    path = home.write("calculator.xlsm", as_workbook(WHOLE))
    for kind in ("gas-tariffs", "load-factors"):
        home.cli("load", kind, path)
