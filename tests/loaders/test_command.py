import sqlite3
from contextlib import closing

from tests.support.home import Home

VALUES = "date,ldz,cv\n2026-01-10,SC,40\n"


def audit_rows(home: Home) -> list[tuple[str, ...]]:
    with closing(sqlite3.connect(home.path / "gateway.db")) as store:
        return store.execute(
            "SELECT direction, state, file_type, archive_path FROM files"
        ).fetchall()


def test_a_load_is_archived_and_audited_once(home: Home) -> None:
    assert "1 row added, 0 changed, 0 unchanged" in home.load("calorific-values", VALUES).out
    assert "loaded before" in home.load("calorific-values", VALUES).out
    assert "loaded before" in home.load("calorific-values", VALUES, now="2026-02-02T12:00").out
    assert "1 unchanged" in home.load("calorific-values", VALUES.replace("40", "40.0")).out
    ((*row, place),) = audit_rows(home)
    assert row == ["load", "loaded", "calorific-values"]
    assert list(home.path.glob("spool/archive/*/*/*/loads/*")) == [home.path / "spool" / place]
    assert (home.path / "spool" / place).read_text() == VALUES


def test_a_failed_load_leaves_no_audit_row(home: Home) -> None:
    home.load("calorific-values", VALUES + "soon,SC,40\n", status=1)
    assert audit_rows(home) == []


def test_an_unknown_kind_lists_the_kinds(home: Home) -> None:
    assert (
        "supply-points, calorific-values, meter-models" in home.load("points", VALUES, status=2).err
    )


def test_a_missing_file_is_named(home: Home) -> None:
    assert (
        "absent.csv: there is no such file"
        in home.cli("load", "meter-models", "absent.csv", status=1).err
    )
    assert "is a folder" in home.cli("load", "meter-models", home.path, status=1).err
