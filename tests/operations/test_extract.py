import re
from pathlib import Path

import pytest

from tests.support.files import HYDROGEN_METER, nth_mprn, point, table
from tests.support.responses import rows

A, B, C = map(nth_mprn, (1, 2, 3))
PAGE = Path(__file__).parents[2] / "docs/reference/outbound-files.md"
AAI = re.search(r"```toml\n(.*?)```", PAGE.read_text(), re.DOTALL)[1]


@pytest.fixture
def home(home):
    points = point(A, **HYDROGEN_METER), point(B, units="imperial"), point(C, shipper="DEF")
    home.load("supply-points", table(*points))
    return home


def extracted(home, file_type, partner="ABC"):
    name = home.json("extract", file_type, "--partner", partner)["name"]
    return home.path / "spool/partners" / partner / "outbox" / name


@pytest.mark.parametrize(
    ("file_type", "records", "field"),
    [
        *(
            (t, [r], "READING_FACTOR")
            for t, r in {
                "EDL": "B37",
                "EQL": "B37",
                "IDL": "B44",
                "EWS": "E25",
                "PPN": "G40",
            }.items()
        ),
        *((t, ["U06", "N90"], "METER_READING_FACTOR") for t in ("PAC", "TMC")),
    ],
)
def test_a_portfolio_file_has_the_packs_record_and_field(home, file_type, records, field):
    shown = home.json("show", extracted(home, file_type))["records"][1:-1]
    found = [
        (
            r["record"],
            *(r["fields"][k] for k in ("METER_POINT_REFERENCE", field, "METER_READING_UNITS")),
        )
        for r in shown
    ]
    assert found == [
        (r, *figures) for figures in ((A, "0.290", None), (B, "1.000", 100)) for r in records
    ]


@pytest.mark.parametrize(("partner", "mprns"), [("DEF", [C]), ("SGN", [A, B, C]), ("DMS", [])])
def test_a_new_type_needs_only_a_spec(home, partner, mprns):
    assert "AAI has no layout" in home.cli("extract", "aai", "--partner", partner, status=2).err
    home.write("filespecs/aai.toml", AAI)
    assert rows(extracted(home, "aai", partner).read_text())[1:-1] == [
        ["X01", str(mprn), "0.290" if mprn == A else "1.000"] for mprn in mprns
    ]


def test_what_cannot_be_extracted_is_named_and_writes_nothing(home):
    def refusal(file_type, spec, status):
        home.write("filespecs/aai.toml", spec)
        return home.cli("extract", file_type, "--partner", "ABC", status=status).err

    assert "belongs to a process" in refusal("URS", AAI, 2)
    assert "lacks: X01 MPRN" in refusal("AAI", AAI.replace("METER_POINT_REFERENCE", "MPRN"), 2)
    assert f"MPRN {A}: cannot write AAI" in refusal(
        "AAI", AAI.replace("decimals = 3", "decimals = 1"), 1
    )
    assert home.outbox() == {}
    home.write("filespecs/aai.toml", AAI.replace("READING_FACTOR", "FACTER"))
    assert "left blank: X01 FACTER" in home.cli("extract", "AAI", "--partner", "ABC").out
