import pytest

from tests.support.home import Home

TRAILER = '[records.Z99]\ntitle = "Mine"\nevidence = "published"\nfields = [{}]'


@pytest.fixture
def folder(tmp_path):
    """A folder that is no home: `spec list` needs none."""
    return Home(tmp_path)


def words(result):
    return [line.split() for line in result.out.splitlines()]


def test_the_list_gives_evidence(folder):
    listed = folder.json("spec", "list")
    records = {record["name"]: record for record in listed["records"]}
    assert {"UMR", "URS", "JOB", "JRS"} <= {file["name"] for file in listed["files"]}
    assert records["A00"]["evidence"] == "published"
    assert (records["HEADR"]["evidence"], records["HEADR"]["published_fields"]) == (
        "provisional",
        8,
    )
    assert "provisional; first 9 fields published" in folder.cli("spec", "list").out


def test_an_override_is_marked(folder):
    path = folder.write(
        "filespecs/mine.toml",
        TRAILER.format('{ name = "RECORD_COUNT", type = "number", length = 6 }'),
    )
    assert ["Z99", "Mine", "published", "home:", "mine.toml"] in words(folder.cli("spec", "list"))
    assert folder.json("spec", "list", "Z99")["from_home"] == str(path)
    assert folder.json("spec", "list", "A00")["from_home"] is None


def test_a_bad_override_is_a_usage_error(folder):
    folder.write("filespecs/mine.toml", TRAILER.format(""))
    assert "RECORD_COUNT" in folder.cli("spec", "list", status=2).err


def test_a_record_shows_its_fields(folder):
    assert ["2", "ACTUAL_READ_DATE", "date", "8", "yes"] in words(folder.cli("spec", "list", "u01"))
    factor = folder.json("spec", "list", "REGST")["fields"][-1]
    assert (factor["name"], factor["length"], factor["decimals"]) == ("MULTIPLICATION_FACTOR", 9, 3)


def test_a_file_shows_its_nesting(folder):
    assert ["S72", "1", "or", "more", "Rejection", "reason"] in words(
        folder.cli("spec", "list", "URS")
    )
    assert folder.json("spec", "list", "UMR")["body"] == [{"record": "U01"}]


def test_an_unknown_name(folder):
    assert "XYZ" in folder.cli("spec", "list", "XYZ", status=2).err
