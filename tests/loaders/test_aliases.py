"""Headings and values as analysts write them, and the options that settle a doubt."""

import re

import pytest

from gateway.config.parameters import Parameters
from gateway.flatfile.catalogue import load_catalogue
from gateway.loaders import fields
from gateway.loaders.aliases import CODED, GROUPS, aliases_of
from gateway.loaders.sender_sheets import SHAPES
from gateway.loaders.supply_points.rows import shape
from gateway.tabular.columns import heading_key
from gateway.tabular.headings import Matcher
from gateway.tabular.notation import Notation
from gateway.tabular.options import NO_OPTIONS
from gateway.writers import items
from tests.support.files import MPRN, nth_mprn, point, table
from tests.support.sheets import workbook_of

POINTS = shape(Parameters())
CSV = Notation(",")


def column_called(heading, of=POINTS):
    return Matcher(of, aliases_of(of), NO_OPTIONS).column_called(heading)


def load(home, content, *options, status=0):
    return home.cli("load", "supply-points", home.write("p.csv", content), *options, status=status)


def factors(home):
    return [factor for (factor,) in home.query("select multiplication_factor from meters")]


def test_every_register_item_is_an_alias_unless_no_column_holds_it():
    worked_out = {"SUPPLY_POINT_CATEGORY", "METER_READING_UNITS", "CORRECTED_READING_UNITS"}
    of_later_reads = {
        "READ_TYPE",
        "METER_READING_SOURCE",
        "METER_THROUGH_ZEROS_COUNT",
        "CORRECTOR_THROUGH_ZEROS_COUNT",
        "CORRECTOR_UNCORRECTED_READING",
    }
    unknown = {item for item in items.REGISTER_ITEMS if not column_called(item)}
    assert unknown == worked_out | of_later_reads


def test_every_factor_in_the_specs_is_an_alias_of_the_right_column():
    names = {f.name for record in load_catalogue().records.values() for f in record.fields}
    for name in names:
        device = "converter_" if "CONVERT" in name or "CORRECTOR" in name else ""
        if name.endswith(("READING_FACTOR", "MULTIPLICATION_FACTOR")):
            assert column_called(name) == f"{device}multiplication_factor", name
        elif name.endswith(("CORRECTION_FACTOR", "CONVERSION_FACTOR")):
            assert column_called(name) == f"{device}conversion_factor", name
    assert names >= {"READING_FACTOR", "CORRECTION_FACTOR"}


# The words in an item's name that say which column holds it.
TELLING_WORDS = {
    "read_frequency": "FREQUENCY|MRF",
    "domestic": "SECTOR|DOMESTIC",
    "prepayment": "PAYMENT",
    "class": "CLASS$",
    "aq": "AQ$",
    "soq": "SOQ$",
    "supplier": "SUPPLIER",
    "network": "NETWORK",
    "ldz": "LDZ",
    "exit_zone": "EXIT_ZONE",
    "manufacturer": "MANUFACTURER$",
    "model": "MODEL$",
    "meter_serial": "(^|METER_|MET_)SERIAL_NUMBER",
    "dials": "DIGITS|METER_DIALS",
}
OTHER_ITEMS = {
    "ASSET_CLASS",
    "FORMULA_YEAR_SMP_AQ",
    "FORMULA_YEAR_SMP_SOQ",
    "MET_SERIAL_NUMBER_UPDATE",
    "OLD_METER_SERIAL_NUMBER",
    "PREVIOUS_SOQ",
    "RATCHETED_SOQ",
    "REQUESTED_AQ",
    "SERIAL_NUMBER_MATCH",
}


@pytest.mark.parametrize(("column", "words"), TELLING_WORDS.items())
def test_every_name_in_the_specs_for_a_loaded_item_is_its_alias(column, words):
    names = {f.name for record in load_catalogue().records.values() for f in record.fields}
    alike = {name for name in names - OTHER_ITEMS if re.search(words, name)}
    assert alike
    assert {name: column_called(name) for name in alike} == dict.fromkeys(alike, column)


@pytest.mark.parametrize(
    ("heading", "cell", "column", "held"),
    [
        ("MRF_TYPE_CODE", "M", "read_frequency", "monthly"),
        ("Freq", "monthly", "read_frequency", "monthly"),
        ("Prepay", "Y", "prepayment", "Y"),
        ("Dom/Non-Dom", "Non-Dom", "domestic", "N"),
        ("MARKET_SECTOR_CODE", "I", "domestic", "N"),
    ],
)
def test_a_value_under_an_alias_is_held(home, heading, cell, column, held):
    load(home, table(point(**{heading: cell})))
    assert "1 unchanged" in load(home, table(point(**{column: held}))).out


def test_an_alias_in_capitals_with_underscores_is_a_real_item():
    names = {f.name for record in load_catalogue().records.values() for f in record.fields}
    listed = [h for group in GROUPS for text in group.columns.values() for h in text.split(", ")]
    listed += [heading for coded in CODED.values() for heading in coded]
    assert {h for h in listed if "_" in h} - names - items.REGISTER_ITEMS == set()


@pytest.mark.parametrize("of", [POINTS, *dict.fromkeys(SHAPES.values())])
def test_no_heading_means_two_columns(of):
    meanings = {}
    for name, aliases in aliases_of(of).items():
        for heading in (name, *aliases.headings, *aliases.coded):
            assert meanings.setdefault(heading_key(heading), name) == name, heading


def test_a_last_read_is_not_a_new_read():
    assert column_called("Last Read") == "reading"
    assert column_called("Last Read", SHAPES["UMR"]) is None


def test_a_reading_factor_is_the_multiplication_factor(home):
    load(home, table(point(READING_FACTOR="0.29", METER_READING_FACTOR="0.290")))
    assert factors(home) == [290]


def test_the_imperial_indicator_has_codes_of_its_own(home):
    text = table(point(units="Y"))
    assert "must be metric or imperial" in load(home, text, status=1).err
    load(home, text.replace("units", "IMPERIAL_METER_INDICATOR"))
    assert home.query("select units from meters") == [("imperial",)]


@pytest.mark.parametrize(
    "option", ["READING_FACTOR=multiplication_factor", "Multiplier=", "multiplier=ignore"]
)
def test_two_headings_that_disagree_are_settled_by_map(home, option):
    text = table(point(Multiplier=1, READING_FACTOR="0.29"))
    assert '--map "READING_FACTOR=multiplication_factor"' in load(home, text, status=1).err
    load(home, text, "--map", option)
    assert factors(home) == [290]


@pytest.mark.parametrize(
    "heading", ["H2 Factor", "Factor", "Reading Facter", "Mult.", "METER_READING_UNITS", "Corr Fac"]
)
def test_a_heading_like_a_defaulted_column_stops_the_load(home, heading):
    text = table(point(**{heading: "0.29"}))
    assert f'--map "{heading}=ignore"' in load(home, text, status=1).err
    load(home, text, "--map", f"{heading}=multiplication_factor")
    assert factors(home) == [290]


def test_an_analysts_other_columns_are_ignored(home):
    others = "Load Factor", "Site Name", "Postcode", "Meter Status", "Meter Type", "Customer"
    assert "'Load Factor'" in load(home, table(point(**dict.fromkeys(others, "#N/A")))).out


def test_a_missing_column_suggests_the_nearest_heading(home):
    text = table(point(Notes="x")).replace("mprn", "Site MPRN")
    assert 'holds mprn, give --map "Site MPRN=mprn"' in load(home, text, status=1).err
    load(home, text, "--map", "Site MPRN=mprn")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--map", "mprn"], "is not like"),
        (["--map", "Site=mprn"], "has no heading 'Site'"),
        (["--map", "Site="], "has no heading 'Site'"),
        (["--map", "aq=quantity"], "there is no column 'quantity'"),
        (["--map", "aq=soq", "--map", "AQ=aq"], "two meanings"),
        (["--sheet", "A"], "is CSV"),
    ],
)
def test_a_wrong_option_is_wrong_usage(home, options, message):
    assert message in load(home, table(point()), *options, status=2).err


def test_another_sheet_or_map_is_not_already_loaded(home):
    book = workbook_of({"A": table(point(Old=1)), "B": table(point(nth_mprn(1)))})
    assert '--sheet "A"' in load(home, book, status=1).err
    assert "it has 'A', 'B'" in load(home, book, "--sheet", "C", status=2).err
    assert "1 row added" in load(home, book, "--sheet", "A").out
    assert "1 row added" in load(home, book, "--sheet", "B").out
    assert "loaded before" in load(home, book, "--sheet", "A").out
    assert "is stored with" in load(home, book, "--sheet", "A", "--map", "Old=aq", status=1).err


def test_a_hidden_sheet_is_read_only_by_name(home):
    old = table(point(nth_mprn(1)))
    load(home, workbook_of({"Old": old, "New": table(point())}, hidden=["Old"]))
    assert home.query("select mprn from sites") == [(MPRN,)]
    book = workbook_of({"Old": old, "Notes": "none"}, hidden=["Old"])
    assert "only a hidden sheet" in load(home, book, status=1).err
    assert "1 row added" in load(home, book, "--sheet", "old").out


@pytest.mark.parametrize("row", ["Total,,,36500,,,,,,", ',,Grand total:,"36,500"', "TOTALS"])
def test_a_totals_row_is_left_out_with_a_note(home, row):
    assert "a totals row was left out (row 3)" in load(home, f"{table(point())}{row}\n").out


def test_a_firm_called_total_is_no_totals_row(home):
    error = load(home, table({"supplier": "Total"} | point(aq="")), status=1).err
    assert "column aq: is blank" in error


def test_a_note_beside_a_workbooks_table_is_ignored(home):
    book = workbook_of({"A": table(point()).rstrip() + ",,ask Jo"})
    assert "cells with no heading were ignored (row 2: 'ask Jo')" in load(home, book).out


@pytest.mark.parametrize(
    ("parse", "texts", "value"),
    [
        (fields.mprn, ["39 3842 4403", "'3938424403", "3\u00a0938\u00a0424\u00a0403"], 3938424403),
        (fields.supply_class, ["4", "4.0", "Class 4", "CLASS4", "PC4"], 4),
        (fields.units, ["M", "m3", "m³", "SCMH", "Cubic metres"], "metric"),
        (fields.units, ["I", "ft3", "ft³", "SCFH", "cu. ft"], "imperial"),
        (fields.end_day, ["31/12/9999", "9999-12-31 00:00:00", "31-Dec-9999", "99991231"], None),
    ],
)
def test_spellings(parse, texts, value):
    assert [parse(text, CSV) for text in texts] == [value] * len(texts)


@pytest.mark.parametrize("text", ["01180.456", "118.456", "1180,4"])
def test_a_reading_with_a_fraction_is_refused(text):
    with pytest.raises(ValueError, match="red digits"):
        fields.reading(text, CSV)
