from datetime import date
from pathlib import Path

import pytest

from gateway.errors import UsageError
from gateway.flatfile import Encoder, Form, faults, load_catalogue
from tests.flatfile.samples import faults_of, read_trees

DATE = '{ name = "READING_DATE", type = "date" }'
INDEX = '{ name = "READING_INDEX", type = "text", length = 9, optional = true }'
FILE = '[files.XYZ]\ntitle = "X"\nevidence = "provisional"\nfamily = "{}"\nbody = [{}]\n'


def record(name, *fields):
    return f'[records.{name}]\ntitle = "Mine"\nevidence = "published"\nfields = [{", ".join(fields)}]\n'


def test_the_parsers_codes_are_explained(catalogue):
    used = {value for name, value in vars(faults).items() if name.isupper() and name[0] != "_"}
    assert used <= set(catalogue.codes)


def test_nothing_of_our_own_claims_other_evidence(catalogue):
    entries = catalogue.records | catalogue.codes
    assert {e.evidence for name, e in entries.items() if name.startswith("GW")} == {"provisional"}


def test_a_file_type_is_found_in_either_form(catalogue):
    assert catalogue.find_file("ONJOB") is catalogue.find_file("job") is catalogue.files["JOB"]
    assert catalogue.find_file("XYZ") is None


def test_an_absent_folder_or_the_shipped_one_overrides_nothing(tmp_path):
    assert not load_catalogue(tmp_path / "absent").from_home
    assert not load_catalogue(Path(__file__).parents[2] / "filespecs").from_home


def test_an_override_reorders_drops_and_keeps_the_shipped_checks(write):
    spec = write(
        record("READG", INDEX, DATE) + FILE.format("rgma", '{ record = "READG" }'), "specs/any.toml"
    )
    catalogue = load_catalogue(spec.parent)
    assert catalogue.from_home == {("records", "READG"): spec, ("files", "XYZ"): spec}
    assert catalogue.files["JOB"].records["READG"].title == "Mine"

    values = {"READING_DATE": date(2026, 1, 2), "READING_INDEX": "007", "ROUND_THE_CLOCK_COUNT": 1}
    line = Encoder(catalogue.files["XYZ"], Form.DELIMITED).line("READG", values)
    assert line == '"READG","007",20260102\n'
    found = read_trees(write(line + "READG,,20260102\nREADG,x,20260102"), catalogue.files["XYZ"])
    assert found[0].values == values | {"ROUND_THE_CLOCK_COUNT": None}
    assert [fault.code for fault in faults_of(found)] == ["CSV00020", "CSV00012"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (record("READG", DATE), "record READG: the mandatory data item READING_INDEX is missing"),
        (record("READG", DATE, INDEX.replace("text", "number")), "READING_INDEX must stay text"),
        (
            record("Z99", '{ name = "RECORD_COUNT", type = "number", length = 9, decimals = 2 }'),
            "must stay whole number",
        ),
        (record("X01", DATE, DATE), "READING_DATE is listed 2 times"),
        (record("X01", '{ name = "A", type = "text" }'), "records.X01.fields.1.length is required"),
        (record("X01", '{ name = "A", type = "money", length = 1 }'), "fields.1.type"),
        (record("X01", '{ name = "A", type = "date", length = 6 }'), "a date has length 8"),
        (
            record("X01", '{ name = "A", type = "date", size = 8 }'),
            "unknown key records.X01.fields.1.size",
        ),
        (
            record("X01", '{ name = "A", type = "text", length = 3, decimals = 1 }'),
            "only a number has decimals",
        ),
        (
            record("X01", '{ name = "A", type = "text", length = 1, values = ["AB"] }'),
            "longer than the field",
        ),
        (FILE.format("edifact", '{ record = "U01" }'), "unknown family edifact"),
        (FILE.format("uklink", '{ record = "X01" }'), "record X01 has no layout"),
        (FILE.format("uklink", '{ record = "TRANS" }'), "longer than 3 characters"),
        (FILE.format("uklink", '{ record = "Z99" }'), "cannot hold the header or the trailer"),
        (FILE.format("uklink", '{ record = "U01", min = 2, max = 1 }'), "min is more than max"),
        (FILE.format("uklink", "{ min = 1 }"), "either record or any_of"),
        (
            FILE.format("uklink", '{ any_of = [{ record = "U01", max = 1 }] }'),
            "only record and children",
        ),
        ("[records", "a table's heading must be"),
    ],
)
def test_a_bad_spec_names_its_file_and_cause(write, text, message):
    path = write(text, "specs/mine.toml")
    with pytest.raises(UsageError) as raised:
        load_catalogue(path.parent)
    assert str(path) in str(raised.value)
    assert message in str(raised.value)


def test_two_overrides_of_one_entry_are_an_error(write):
    write(record("X01"), "specs/a.toml")
    with pytest.raises(UsageError, match=r"b\.toml: records\.X01 is also in .*a\.toml"):
        load_catalogue(write(record("X01"), "specs/b.toml").parent)
