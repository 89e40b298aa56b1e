"""Importing a whole file type from its format document."""

import csv
import io

import pytest
import xlsxwriter

from tests.support.files import name, point, table, u01, umr
from tests.support.home import make_home

HEADINGS = ["RECORD/FIELD NAME", "OPT", "DOM", "LNG", "DEC", "DESCRIPTION"]
TYPE = "TRANSACTION_TYPE M T 3 0"
PROSE = 'One of "A", "B" or, at times, on a Monday, Tuesday, Wednesday, Thursday, or Friday, "C"'
AAI_LEVELS = [
    ("1", "A00_STANDARD_HEADER", "1", "M"),
    ("1", "RT_X01_SUPPLY_POINT", "Up to 500,000", "M"),
    ("2", "RT_X02_METER", "1", "O"),
    ("3", "RT_X03_READ", "UP to 5", "M"),
    ("1", "TR_Z99_STANDARD_TRAILER", "1", "M"),
]
AAI_TABLES = {
    "RT_X01_SUPPLY_POINT": [TYPE, "MPRN M N 10 0"],
    "RT_X02_METER": [TYPE, "METER_SERIAL_NUMBER M T 14 0", "READING_FACTOR O N 9 3"],
    "RT_X03_READ": [TYPE, "READ_DATE M D 8 0"],
    "TR_Z99_STANDARD_TRAILER": [TYPE, "RECORD_COUNT M N 10 0"],
}
READ = [
    TYPE,
    "ACTUAL_READ_DATE M D 8 0",
    "MPRN M N 10 0",
    "METER_READING_SOURCE M T 1 0",
    "METER_READING_REASON M T 1 0",
    "METER_SERIAL_NUMBER M T 14 0",
    "METER_READING M T 12 0",
]
URS_LEVELS = [
    ("1", "RT_U10_ACCEPTED", "Many", "O"),
    ("1", "RT_U02_REJECTED", "Many", "O"),
    ("2", "RT_S72_REJECTION_DETAIL", "Up to 15", "M"),
]
URS_TABLES = {"RT_U10_ACCEPTED": [*READ, "SERIAL_NUMBER_MATCH M T 1 0"], "RT_U02_REJECTED": READ}


@pytest.fixture
def home(tmp_path):
    return make_home(tmp_path / "home")


def level_rows(levels):
    return [["Level", "Record Name", "Occurrence", "Optionality"], *map(list, levels)]


def field_rows(fields):
    return [HEADINGS, *([*field.split(), PROSE] for field in fields)]


def document(levels=AAI_LEVELS, tables=AAI_TABLES):
    rows = [
        ["File Format Document"],
        ["Version", "1.0"],
        [],
        *(level_rows(levels) if levels else []),
    ]
    rows += [[], ["Note 1"], ["OPT - Optional/Mandatory (O - Optional, M - Mandatory)"]]
    for heading, fields in tables.items():
        rows += [[], [heading], *field_rows(fields)]
    return [*rows, [], ["Version", "Issued", "Summary"], ["1.0", "4 March", "First"]]


def flat_table():
    rows = [["Record", "Level", "Occurrences", "Record optionality", *HEADINGS]]
    for level, record, occurs, optional in AAI_LEVELS[1:]:
        first, *rest = field_rows(AAI_TABLES[record])[1:]
        rows += [[record[3:6], level, occurs, optional, *first], *([""] * 4 + r for r in rest)]
    return rows


def as_csv(rows, delimiter=","):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    return text.getvalue()


def pasted(rows, between):
    return "\n".join(between.join(row) for row in rows)


def workbook(sheets):
    saved = io.BytesIO()
    with xlsxwriter.Workbook(saved, {"strings_to_numbers": True}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for number, row in enumerate(rows):
                sheet.write_row(number, 1, row)
    return saved.getvalue()


def written(home):
    return sorted(path.name for path in (home.path / "filespecs").glob("*"))


FORMS = {
    "csv": lambda: as_csv(document()),
    "semicolons": lambda: as_csv(document(), ";"),
    "tabs": lambda: pasted(document(), "\t"),
    "spaces": lambda: pasted(document(), "  "),
    "slashes": lambda: pasted(document(), " / "),
    "described": lambda: as_csv(document()).replace("\nRT_X02_METER", "\nRT_X02_METER,,,,,Fitted"),
    "flat": lambda: as_csv(flat_table()),
    "one sheet": lambda: workbook({"AAI": document()}),
    "a sheet each": lambda: workbook(
        {"Hierarchy": level_rows(AAI_LEVELS)}
        | {heading[3:6]: field_rows(fields) for heading, fields in AAI_TABLES.items()}
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_document_adds_the_same_type(home, form):
    home.cli("spec", "import", home.write("aai.txt", FORMS[form]()), "--evidence", "published")
    spec = home.json("spec", "list", "AAI")
    meter = {"record": "X02", "max": 1, "children": [{"record": "X03", "min": 1, "max": 5}]}
    assert spec["body"] == [{"record": "X01", "min": 1, "max": 500_000, "children": [meter]}]
    assert spec["evidence"] == "published"
    lines = "A00,1,AAI,20260201,090500,1\nX01,77\nX02,G4,0.294\nX03,20260131\nZ99,3\n"
    (shown,) = home.json("show", home.write("file", lines))["records"][1]["children"]
    assert shown["fields"] == {"METER_SERIAL_NUMBER": "G4", "READING_FACTOR": "0.294"}
    assert shown["children"][0]["fields"] == {"READ_DATE": "2026-01-31"}


def test_a_type_that_awaited_a_layout_can_then_be_extracted(home):
    home.load("supply-points", table(point()))
    path = home.write("doc 7.csv", as_csv(document([], {"RT_X01_POINT": [TYPE, "MPRN M N 10 0"]})))
    words = "--file-type", "nro", "--map", "X01.MPRN=METER_POINT_REFERENCE"
    assert "has no levels" in home.cli("spec", "import", path, *words).out
    assert home.json("extract", "NRO", "--partner", "ABC")["supply_points"] == 1


def test_a_shipped_type_is_replaced_only_once_every_record_is_mapped(home):
    home.load("supply-points", table(point()))
    words = "spec", "import", home.write("URS.csv", as_csv(document(URS_LEVELS, URS_TABLES)))
    found = home.json(*words, "--map", "u10.mprn=METER_POINT_REFERENCE", status=1)
    needed = [[i["item"] for i in r["unmapped"] if i["needed"]] for r in found["records"]]
    assert (needed, written(home)) == ([[], ["METER_POINT_REFERENCE"]], [])

    found = home.json(*words, "--map", "MPRN=METER_POINT_REFERENCE", "--evidence", "published")
    assert written(home) == ["U02.toml", "U10.toml", "URS.toml"]
    assert (found["kept"], found["evidence"]) == (["GW1", "E01", "GW2"], "provisional")
    assert home.json("spec", "list", "U10")["evidence"] == "published"
    assert found["body"][0] == {"record": "GW1", "max": 1}
    answer = home.send(name("UMR"), umr(u01("2026-01-31", "01267")))
    assert '\n"U10",20260131,' in answer
    assert home.json("show", home.write("answer", answer))["fault_count"] == 0


@pytest.mark.parametrize(
    ("fields", "likely"),
    [
        (["MPRN M N 10 0"], {"METER_POINT_REFERENCE": "MPRN"}),
        (["MSN M T 14 0"], {"METER_SERIAL_NUMBER": "MSN"}),
        (["SERIAL_NUMBER M T 14 0"], {"METER_SERIAL_NUMBER": "SERIAL_NUMBER"}),
        (["METER_READING_SRC M T 1 0"], {"METER_READING_SOURCE": "METER_READING_SRC"}),
        (["METER_READING_DT M D 8 0"], {"ACTUAL_READ_DATE": "METER_READING_DT"}),
        (["PRESSURE O N 5 2"], {}),
    ],
)
def test_a_field_is_suggested_for_the_one_item_that_it_is_most_like(home, fields, likely):
    path = home.write("U10.csv", as_csv(document([], {"RT_U10_ACCEPTED": [TYPE, *fields]})))
    unmapped = home.json("spec", "import", path, status=1)["unmapped"]
    assert {each["item"]: each["likely"] for each in unmapped if each["likely"]} == likely


def test_a_document_of_one_record_may_end_in_other_tables_but_not_hide_a_faulty_row(home):
    rows = document([], {"RT_X01_POINT": [TYPE, "MPRN M N 10 0", "AQ Q N 9 0"]})
    words = "spec", "import", home.write("X01.csv", as_csv(rows))
    assert "'Q' is not an optionality" in home.cli(*words, status=1).err
    home.write("X01.csv", as_csv(rows).replace("AQ,Q", "AQ,O"))
    assert home.json(*words)["fields"] == 2


def test_without_levels_the_shipped_nesting_stays(home):
    path = home.write("URS.csv", as_csv(document([], URS_TABLES)))
    found = home.json("spec", "import", path, "--map", "MPRN=METER_POINT_REFERENCE")
    assert found["body"][1] == home.json("spec", "list", "DLR")["body"][1]


def test_a_second_document_may_share_records_but_not_change_them_unasked(home):
    home.cli("spec", "import", home.write("AAI.csv", as_csv(document())))
    home.cli("spec", "import", home.write("AAO.csv", as_csv(document())))
    changed = home.write("API.csv", as_csv(document()).replace("T,14", "T,20"))
    assert "already has X02.toml: --replace" in home.cli("spec", "import", changed, status=2).err
    assert "API.toml" not in written(home)
    home.cli("spec", "import", changed, "--replace")
    assert home.json("spec", "list", "X02")["fields"][0]["length"] == 20


def test_one_record_can_be_picked_from_a_whole_document(home):
    path = home.write("AAI.csv", as_csv(document()))
    assert home.json("spec", "import", path, "--record", "X02")["fields"] == 2
    assert written(home) == ["X02.toml"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3,RT_X03", "4,RT_X03", "row 8, X03 is at level 4"),
        ("3,RT_X03", ",RT_X03", "row 8, '' is not a level"),
        (",Optionality", ",Needed", "row 5, its table has no Optionality column"),
        ("READING_FACTOR,O,N", "\nREADING_FACTOR,?,?", "row 24, '?' is not an optionality"),
        ("UP to 5", "some", "row 8, 'some' is not a number of occurrences"),
        ("UP to 5,M", "UP to 5,", "row 8, '' is not an optionality"),
        ("3,RT_X03_READ,UP to 5,M", "", "row 25, X03 has a table of fields, but is not in the"),
        ("2,RT_X02", "2,RT_X09_NEW,1,O\n2,RT_X02", "row 7, X09 has no table of fields"),
        ("\nRT_X02_METER", "\n", "row 21, TRANSACTION_TYPE comes twice in RT_X01_SUPPLY_POINT"),
        ("\nRT_X01_SUPPLY_POINT", "\n", "row 16, nothing says whose fields these are"),
        ("\nRT_X03_READ", "\nRT_X02_METER", "row 25, X02 has a second table"),
        ("O,N,9,3", "O,Q,9,3", "row 23, 'Q' is not a domain"),
        ("O,N,9,3", ",,,", "row 23, '' is not an optionality"),
        ("M,D,8", "M,D,10", "row 28, READ_DATE: a date has length 8"),
    ],
)
def test_a_fault_is_located_and_nothing_is_written(home, old, new, message):
    path = home.write("AAI.csv", as_csv(document()).replace(old, new))
    error = home.cli("spec", "import", path, status=1).err
    assert f"nothing was imported: {message}" in " ".join(error.split())
    assert written(home) == []


@pytest.mark.parametrize(
    ("old", "new"), [("O N 9 3", "MO NT 910 3"), ("1 O", "O"), ("MPRN M", "MPRN Q")]
)
def test_a_damaged_pasted_row_is_not_passed_over(home, old, new):
    path = home.write("AAI.txt", pasted(document(), " ").replace(old, new))
    assert "is not a" in home.cli("spec", "import", path, status=1).err


def test_a_record_that_the_gateway_would_miss_or_misread_stops_the_whole_import(home):
    words = "spec", "import", "--map", "MPRN=METER_POINT_REFERENCE"
    text = as_csv(document(URS_LEVELS, URS_TABLES))
    moved = home.write("URS.csv", text.replace("2,RT_S72", "1,RT_S72"))
    assert "would find it only under U02" in " ".join(home.cli(*words, moved, status=1).err.split())
    retyped = home.write("URS.csv", text.replace("MATCH,M,T", "MATCH,M,N"))
    assert "must stay text" in home.cli(*words, retyped, status=2).err
    assert "records are U10, U02" in home.cli(*words, retyped, "--map", "U99.A=B", status=2).err
    assert written(home) == []
