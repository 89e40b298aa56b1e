"""However a file was saved, it gives the clean file's values, or says what is in doubt."""

from datetime import date
from pathlib import Path

import pytest
import xlsxwriter

from tests.support.home import Home

HEADINGS = "mprn,shipper,class,aq,ldz,meter_serial,dials,units,read_date,reading,model,multiplication_factor"
CLEAN = f"{HEADINGS}\n6100000001,ABC,4,12000,SC,123456,5,metric,2026-01-02,01000,Métrix,0.29\n"
SEMICOLONS = CLEAN.replace(",", ";")
CELLS = [
    6100000001.0,
    "ABC",
    4,
    12000,
    "SC",
    123456,
    5,
    "metric",
    date(2026, 1, 2),
    1000,
    "Métrix",
    0.29,
]


def assert_same_as_clean(home: Home, path: Path) -> None:
    assert home.json("load", "supply-points", path)["added"] == 1
    assert (
        home.json("load", "supply-points", home.write("clean.csv", CLEAN + "\n\n"))["unchanged"]
        == 1
    )
    assert home.reads(6100000001) == [("2026-01-02", "01000", None, None)]


def workbook(path: Path, **sheets: list[list[object]]) -> Path:
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy"}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for at, row in enumerate(rows, 2):
                sheet.write_row(at, 1, row)
                if "=NA()" in row:
                    sheet.write_formula(at, 1 + row.index("=NA()"), "=NA()", None, "#N/A")
    return path


ORDINARY = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "windows-1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "blank rows": "\n" + CLEAN.replace("\n", "\n,,,\n\n"),
    "padded": CLEAN.replace("\n", ",,,\n"),
    "spaces": CLEAN.replace(",", " , "),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal comma": SEMICOLONS.replace("0.29", "0,29"),
    "thousands point": SEMICOLONS.replace("0.29", "0,29").replace("12000", "12.000"),
    "thousands comma": CLEAN.replace("12000", '"12,000"'),
    "sep line": "sep=;\n" + SEMICOLONS,
    "title": "Portfolio, January, by MPRN\n\n" + SEMICOLONS,
    "headings": CLEAN.replace(HEADINGS, HEADINGS.replace("_", " ").title()),
    "zeros lost": CLEAN.replace("01000", "1000"),
    "exponent": CLEAN.replace("0.29", "2.9E-01"),
    "every digit in an exponent": CLEAN.replace("6100000001", "6.100000001E+09"),
    "accent apart": CLEAN.replace("é", "e\u0301"),
    "floats": CLEAN.replace("6100000001", "6100000001.0"),
    **{
        written: CLEAN.replace("2026-01-02", written)
        for written in (
            "20260102",
            "02/01/2026",
            "2.1.26",
            "02-Jan-26",
            "2 January 2026",
            "2026-01-02 00:00:00",
        )
    },
}


@pytest.mark.parametrize("form", ORDINARY)
def test_ordinary_csv(home: Home, form: str) -> None:
    assert_same_as_clean(home, home.write("points.csv", ORDINARY[form]))


@pytest.mark.parametrize("when", [date(2026, 1, 2), 46024, 20260102, "02/01/2026"])
def test_a_workbook_is_known_by_its_content(home: Home, when: object) -> None:
    rows = [["Portfolio"], HEADINGS.split(","), [*CELLS[:8], when, 1000, "Métrix", 0.1 + 0.19]]
    assert_same_as_clean(
        home, workbook(home.path / "points.dat", Notes=[["Read me"]], Empty=[], Data=rows)
    )


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        (
            {"A": [HEADINGS.split(","), CELLS], "B": [HEADINGS.split(",")]},
            "sheets 'A' and 'B' each hold",
        ),
        ({"A": [HEADINGS.split(",")[1:]]}, "sheet 'A', row 3: required columns are missing: mprn"),
        (
            {"A": [HEADINGS.split(","), [*CELLS[:-1], "=NA()"]]},
            "row 4, column multiplication_factor, value '#N/A'",
        ),
        ({"A": [HEADINGS.split(","), [*CELLS[:-1], 0.2905]]}, "never rounded"),
    ],
)
def test_a_bad_workbook(home: Home, sheets: dict[str, list[list[object]]], message: str) -> None:
    path = workbook(home.path / "points.xlsx", **sheets)
    assert message in home.cli("load", "supply-points", path, status=1).err


DOUBTFUL = {
    "scientific notation": CLEAN.replace("6100000001", "6.1E+09"),
    "column meter_serial, value '1.23457E+13'": CLEAN.replace("123456", "1.23457E+13"),
    "could be 12 or 12000": SEMICOLONS.replace("12000", "12,000").replace("0.29", "1"),
    "could be 1.234 or 1234": SEMICOLONS.replace("0.29", "1.234"),
    "could be 1 or 1000": CLEAN.replace("0.29", '"1,000"'),
    "has its month first": CLEAN.replace("2026-01-02", "01/13/2026"),
    "is not a date in the calendar": CLEAN.replace("2026-01-02", "30/02/2026"),
    "spreadsheet's day number": CLEAN.replace("2026-01-02", "46024"),
    "looks like multiplication_factor": CLEAN.replace("factor", "facter"),
    "column 'Mult Factor'": CLEAN.replace("multiplication_factor", "Mult Factor"),
    "column aq: appears twice": CLEAN.replace("model", "AQ"),
    "more cells than there are headings": CLEAN.replace("0.29", "0,29"),
    "row 2: not valid CSV": CLEAN.replace("Métrix", '"Métrix'),
    "required columns are missing: ldz": CLEAN.replace("ldz", "zone"),
    "no rows under the headings": HEADINGS,
    "no row of headings": "",
    "not a readable workbook": b"PK\x03\x04 cut short",
}


@pytest.mark.parametrize("message", DOUBTFUL)
def test_a_doubtful_file_names_the_cause(home: Home, message: str) -> None:
    path = home.write("points.csv", DOUBTFUL[message])
    error = home.cli("load", "supply-points", path, status=1).err
    assert f"{path}: nothing was loaded" in error
    assert message in error


def test_an_unknown_column_is_a_warning(home: Home) -> None:
    assert (
        "unknown columns were ignored: 'notes'"
        in home.load("supply-points", CLEAN.replace("model", "notes")).out
    )


def test_a_short_row_is_a_warning(home: Home) -> None:
    assert "taken as blank (row 2)" in home.load("supply-points", CLEAN.replace(",0.29", "")).out


def test_twenty_problems_are_listed_in_order(home: Home) -> None:
    error = home.load("calorific-values", "date,ldz,cv\n" + "soon,SC,0\n" * 50, status=1).err
    summary, *problems = error.splitlines()
    assert "first 20 problems" in summary
    assert [line.split(",")[0].strip() for line in problems] == [
        f"row {n // 2}" for n in range(4, 24)
    ]
