"""A zip is read within its limits, whatever its directory says."""

import struct

import pytest

from gateway.tabular import zips
from gateway.tabular.grids import read_grids
from gateway.tabular.problems import BadFileError
from tests.support.files import point, table
from tests.support.sheets import workbook_of, zip_of

POINTS = table(point())


def members_of(tmp_path, content):
    path = tmp_path / "given.zip"
    path.write_bytes(content)
    with zips.open_members(path, "given.zip") as members:
        return {member.name: member.path.read_text() for member in members}


def understated(content):
    """The zip, with a directory that says that its last member unpacks to ten bytes."""
    size_at = content.rindex(b"PK\x01\x02") + 24
    return content[:size_at] + struct.pack("<I", 10) + content[size_at + 4 :]


@pytest.mark.parametrize(
    "inner", [POINTS, workbook_of({"A": POINTS}), zip_of({"a": POINTS})], ids=["csv", "xlsx", "zip"]
)
def test_a_zip_of_one_file_loads(home, inner):
    clutter = {"__MACOSX/._points": "x", "out/": "", ".DS_Store": "x", "Read me.pdf": "x"}
    path = home.write("points.zip", zip_of(clutter | {"out/points": inner}))
    assert home.json("load", "supply-points", path)["added"] == 1


def test_two_files_are_not_chosen_between(home):
    path = home.write("points.zip", zip_of({"a.csv": POINTS, "b.csv": POINTS}))
    assert "2 files, such as 'a.csv', 'b.csv'" in home.cli("load", "weather", path, status=1).err


def test_a_members_name_is_never_a_path(tmp_path):
    outside = str(tmp_path / "outside.csv")
    assert members_of(tmp_path, zip_of({outside: "a"})) == {outside: "a"}
    assert [path.name for path in tmp_path.iterdir()] == ["given.zip"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zip_of({str(n): "" for n in range(501)}), "more than 500 files"),
        (zip_of({"a": zip_of({"b": zip_of({"c": ""})})}), "more than 2 deep"),
        (zip_of({"a": "0" * 600_000, "b": "0" * 600_000}), "more than 1 MiB"),
        (zip_of({"a": zip_of({"a": "0" * 600_000}), "b": "0" * 600_000}), "more than 1 MiB"),
        (understated(zip_of({"a": "0" * 3_000_000})), "more than 1 MiB"),
        (zip_of({"a": "text"}).replace(b"PK\x03\x04", b"PK\x03\x05"), "damaged"),
    ],
    ids=["members", "depth", "size", "nested size", "false size", "damage"],
)
def test_a_zip_past_a_limit_is_refused(tmp_path, monkeypatch, content, cause):
    monkeypatch.setattr(zips, "MOST_UNPACKED_BYTES", 1 << 20)
    with pytest.raises(BadFileError, match=cause):
        members_of(tmp_path, content)


def test_a_workbook_has_the_same_limit_of_size(tmp_path, monkeypatch):
    monkeypatch.setattr(zips, "MOST_UNPACKED_BYTES", 1 << 20)
    path = tmp_path / "book.xlsx"
    path.write_bytes(understated(zip_of({"xl/workbook.xml": " " * 3_000_000})))
    with pytest.raises(BadFileError, match="more than 1 MiB"):
        read_grids(path, "book.xlsx")
