import re

from tests.support.home import Home


def test_the_demo_shows_what_the_factor_does(home, tmp_path):
    shown = home.cli("demo", tmp_path / "demo").out
    assert re.search(r"with its factor +329 +0.290 +1,070", shown)
    assert re.search(r"no factor +329 +1.000 +3,691", shown)
    assert re.search(r"natural gas +100 +1.000 +1,122", shown)
    assert all(text in shown for text in ('"TROUT","ACCPT"', '"U10"', "MRE01029", "MRE00457"))
    made = Home(tmp_path / "demo")
    assert list(made.outbox()) == ["CDS01.PN000001.JRS", "CDS01.PN000001.URS"]
    assert made.enquire(6100000101, now="2026-03-01")["reads"][-1]["energy_kwh"] == "1070.561"


def test_the_demo_leaves_a_real_home_alone(home):
    assert "is not empty" in home.cli("demo", home.path, status=2).err


def test_from_the_demos_spreadsheet_to_an_accepted_file(tmp_path):
    home, now = Home(tmp_path / "trial"), "2026-12-21T12:00"
    home.cli("demo", home.path, now=now)
    sent = home.json("build", "UMR", home.path / "reads.csv", "--send", now=now)["path"]
    assert "gone round the clock" in home.cli("check", sent, now=now, status=1).out
    (file,) = home.json("run", "--once", now=now)["files"]
    assert (file["state"], file["accepted"], file["rejected"]) == ("accepted", 2, 1)
