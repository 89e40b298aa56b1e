import pytest

from tests.support.files import point, table, u01
from tests.support.home import CONFIG, Home
from tests.support.sending import send_reads


@pytest.mark.parametrize(
    ("toml", "message"),
    [
        ("[gateway.extra]", "unknown key gateway.extra"),
        (
            '[partners.XYZ]\nrole = "shipper"\norganisation_id = 9\nemial = "a@b"',
            "unknown key partners.XYZ.emial",
        ),
        ('[partners.XYZ]\nrole = "shipper"', "partners.XYZ.organisation_id is required"),
        ('[partners.XYZ]\nrole = "shipper"\norganisation_id = 101', "ABC and XYZ have the same"),
        ('[partners."../X"]\nrole = "shipper"\norganisation_id = 9', "partners.../X"),
        ("[parameters]\ndefualt_cv = 39", "unknown key defualt_cv"),
        ('[parameters]\nrule_set = "nexus"', "choose from nexus-2015, validation-2020"),
        ("[[parameters.changes]]\ndefault_cv = 39", "needs from = YYYY-MM-DD"),
        ("what is this", "line "),
    ],
)
def test_a_wrong_setting_is_named(home, toml, message):
    home.configure(toml)
    assert message in home.cli("status", status=2).err


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_settings_saved_by_a_windows_editor(home, encoding):
    home.write("gateway.toml", f"# £\n{CONFIG}".replace("\n", "\r\n").encode(encoding))
    assert list(home.json("status")["partners"]) == ["ABC", "DEF", "DMS", "SGN"]


def test_a_parameter_changes_on_its_date(home):
    home.configure("[[parameters.changes]]\nfrom = 2026-02-02\nclass_4_deadline_days = 40")
    home.load("supply-points", table(point()))
    late = u01("2026-01-05", "01040")
    assert send_reads(home, late, now="2026-02-01T23:59") == ["MRE00489"]
    assert send_reads(home, late, generation=2, now="2026-02-02T00:00") == ["accepted"]


def test_init_makes_a_home_and_then_only_what_is_missing(tmp_path):
    home = Home(tmp_path / "new" / "home")
    assert "gateway init" in home.cli("status", status=2).err
    assert {"gateway.toml", "gateway.db"} <= set(home.json("init")["created"])
    assert home.json("init")["created"] == []
    home.configure('[partners.ABC]\nrole = "shipper"\norganisation_id = 101')
    assert "spool/partners/ABC/inbox" in home.json("init")["created"]


def test_a_bad_now_is_wrong_usage(home):
    assert "--now 'soon'" in home.cli("status", now="soon", status=2).err
