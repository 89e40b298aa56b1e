import re
import shutil

import pytest

from gateway.demo import story
from tests.support.home import Home

NOW = "2026-12-21T12:00"


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """The central home that the demo made, and what it printed."""
    centre = Home(tmp_path_factory.mktemp("demo"))
    return centre, centre.cli("demo", centre.path, now=NOW).out


def test_the_demo_shows_what_the_factor_does(demo):
    centre, shown = demo
    assert re.search(r"with its factor +329 +0.290 +1,070", shown)
    assert re.search(r"no factor +329 +1.000 +3,691", shown)
    assert re.search(r"natural gas +100 +1.000 +1,122", shown)
    assert all(text in shown for text in ('"TROUT","ACCPT"', '"U10"', "MRE01029", "MRE00457"))
    assert centre.enquire(6100000101, now="2026-03-01")["reads"][-1]["energy_kwh"] == "1070.561"


def test_the_shipper_takes_the_factor_from_an_mbr_and_an_nrl(demo):
    centre, shown = demo
    assert re.search(r"MBR, record M03.*\n.*6100000707\n.*03600\n +READING_FACTOR +0.290", shown)
    assert re.search(r"NRL, record T04.*\n.*6100000707\n.*11714\n +READING_FACTOR +0.290", shown)
    assert "agrees with the centre" in shown
    mirrored = Home(centre.path / "shipper").enquire(6100000707, now=NOW)
    # 3,600 m³ × 0.29 × 1.02264 × 39.5 ÷ 3.6, over exactly a year.
    assert (mirrored["reads"][-1]["energy_kwh"], mirrored["aq"]) == ("11714.341", 11714)


def test_the_hydrogen_houses_are_in_the_project(demo):
    centre, _ = demo
    for mprn in (6100000101, 6100000707):
        assert centre.enquire(mprn, now=NOW)["project"]["indicator"] == "H100FIFSGN"


@pytest.mark.slow
def test_a_mirror_that_disagrees_fails_the_demo(tmp_path, monkeypatch):
    samples = shutil.copytree(story._SAMPLES, tmp_path / "samples")
    settings = samples / "shipper.toml"
    settings.write_text(f"{settings.read_text()}[parameters]\nstandard_conversion_factor = 1.5\n")
    monkeypatch.setattr(story, "_SAMPLES", samples)
    centre = Home(tmp_path / "demo")
    found = centre.json("demo", centre.path, now=NOW, status=1)
    assert list(found)[:3] == ["home", "files", "supply_points"]
    assert [file["name"][-3:] for file in found["files"]] == ["JOB", "UMR"]
    assert [file["name"][-3:] for file in found["shipper_files"]] == ["JRS", "MBR", "NRL", "URS"]
    assert found["mirror_agrees"] is False


def test_the_demo_leaves_a_real_home_alone(home):
    assert "is not empty" in home.cli("demo", home.path, status=2).err


def test_from_the_demos_spreadsheet_to_an_accepted_file(demo, tmp_path):
    home = Home(shutil.copytree(demo[0].path, tmp_path / "trial"))
    sent = home.json("build", "UMR", home.path / "reads.csv", "--send", now=NOW)["path"]
    assert "gone round the clock" in home.cli("check", sent, now=NOW, status=1).out
    (file,) = home.json("run", "--once", now=NOW)["files"]
    assert (file["state"], file["accepted"], file["rejected"]) == ("accepted", 2, 1)
