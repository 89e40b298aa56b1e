"""Homes and backups that commit e543422 wrote still open. released/make_homes.py made them.

The PostgreSQL home is the one that is opened under `pytest --postgres`.
"""

import ast
import hashlib
import json
import re
import sqlite3
import tarfile
from collections import Counter
from contextlib import closing
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import inspect

from gateway.store import tables
from gateway.store.database import REVISION, Database
from gateway.store.migrations import versions
from tests.support import files as f
from tests.support.home import Home

ARCHIVE = Path(__file__).with_name("released") / "e543422.tar.xz"
MIGRATIONS = Path(versions.__file__).parent
NOW = "2026-05-12T16:00"
HOUSE = f.nth_mprn(1)


def test_the_released_migration_is_unchanged():
    content = (MIGRATIONS / "r0001_register.py").read_bytes()
    assert (
        hashlib.sha256(content).hexdigest()
        == "e1b8864c617058099af6eef19d25f2254a3f41de74ab677911a146a6046a04e3"
    ), "users' stores were built by this file: put the change in a new migration"


@pytest.mark.parametrize("path", sorted(MIGRATIONS.glob("r*.py")), ids=lambda path: path.stem)
def test_a_migration_imports_nothing_that_changes_with_the_gateway(path):
    imported = set()
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            imported.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            imported.add("gateway" if node.level else node.module)
    assert "alembic" in imported
    assert [name for name in imported if name.partition(".")[0] == "gateway"] == []


@pytest.fixture
def released(tmp_path, request):
    """The folder of what the release wrote on the kind of store under test."""
    store = "postgresql" if request.config.getoption("--postgres") else "sqlite"
    with tarfile.open(ARCHIVE) as archive:
        own = [member for member in archive if member.name.startswith(store)]
        archive.extraction_filter = getattr(tarfile, "data_filter", None)  # from Python 3.11.4
        archive.extractall(tmp_path, own)
    return tmp_path / store


@pytest.fixture
def old_home(released, request):
    path = released / "home"
    if released.name == "sqlite":
        return Home(path)
    import psycopg

    url = request.getfixturevalue("postgres").new_database()
    with psycopg.connect(url) as connection:
        connection.execute((released / "store.sql").read_text())
    config = path / "gateway.toml"
    config.write_text(re.sub(r'postgresql://[^"]+', url, config.read_text()))
    return Home(path, url)


@pytest.fixture
def old_backup(released):
    return Home(released / "backup")


def opened(home):
    """The home's store, not migrated."""
    (file,) = [None] if home.url else home.path.rglob("gateway.db")
    return closing(Database(home.url or file))


def columns_of(home):
    with opened(home) as database, database.reading() as connection:
        found = inspect(connection).get_multi_columns()
    return {table: [column["name"] for column in own] for (_, table), own in found.items()}


def rows_of(home, columns):
    with opened(home) as database, database.reading() as connection:
        found = {}
        for table, names in columns.items():
            listed = ", ".join(f'"{name}"' for name in names)
            rows = connection.exec_driver_sql(f'SELECT {listed} FROM "{table}"')
            found[table] = Counter(map(tuple, rows))
        return found


def spool_of(home):
    paths = (home.path / "spool").rglob("*")
    return {path: path.read_bytes() for path in paths if path.is_file()}


def without_new_keys(now, before):
    """A release may add keys to its JSON, at any depth."""
    if isinstance(now, dict) and isinstance(before, dict):
        return {key: without_new_keys(now[key], before[key]) for key in before if key in now}
    if isinstance(now, list) and isinstance(before, list) and len(now) == len(before):
        return list(map(without_new_keys, now, before))
    return now


@pytest.mark.parametrize("which", ["old_home", "old_backup"])
def test_all_the_data_is_found_and_work_carries_on(released, which, request):
    home = request.getfixturevalue(which)
    columns = columns_of(home)
    rows, spool = rows_of(home, columns), spool_of(home)
    assert rows.pop("alembic_version") == {("0001",): 1}
    del columns["alembic_version"]
    assert sum(map(bool, rows.values())) >= 42, "the comparison needs tables with rows"

    for command, before in json.loads((released / "shown.json").read_text()).items():
        now = home.json(*command.split(), now=NOW, status=None)
        assert without_new_keys(now, before) == before, command
    assert rows_of(home, columns) == rows
    assert spool_of(home) == spool
    with opened(home) as database, database.reading() as connection:
        context = MigrationContext.configure(connection)
        assert context.get_current_revision() == REVISION
        assert compare_metadata(context, tables.metadata) == []

    answer = home.path / "spool/partners/ABC/outbox/CDS01.PN000001.URS"
    answer.unlink()
    home.cli("resend", answer.name, "--partner", "ABC", now=NOW)
    assert answer.read_bytes() == spool[answer]

    # The file that was waiting is judged on the old reads, and answered with the next generation.
    (processed,) = home.json("run", "--once", now=NOW)["files"]
    assert max(p.name for p in spool if p.match("ABC/outbox/*.URS")) == "CDS01.PN000003.URS"
    assert processed["responses"] == ["CDS01.PN000004.URS"]
    date, reading, volume, energy = home.reads(HOUSE, now=NOW)[-1]
    assert (date, reading, volume, energy) == ("2026-05-11", "01430", 120, 1200)


@pytest.mark.sqlite
def test_a_failed_migration_leaves_the_store_as_it_was(old_home):
    with closing(sqlite3.connect(old_home.path / "gateway.db")) as connection:
        connection.execute("CREATE TABLE submissions (in_the_way)")
    columns = columns_of(old_home)
    rows = rows_of(old_home, columns)
    assert "submissions already exists" in old_home.cli("status", now=NOW, status=1).err
    assert (columns_of(old_home), rows_of(old_home, columns)) == (columns, rows)


def test_an_old_backup_moves_into_postgresql(old_backup, request):
    if not request.config.getoption("--postgres"):
        pytest.skip("it needs --postgres")
    config = old_backup.path / "gateway.toml"
    rows = rows_of(old_backup, columns_of(old_backup))
    url = request.getfixturevalue("postgres").new_database()
    moved = {row["table"]: row["rows"] for row in old_backup.json("migrate-store", url)["tables"]}
    for table in rows.keys() - {"alembic_version", "turns"}:
        assert moved[table] == rows[table].total(), table
    before = old_backup.enquire(HOUSE, now=NOW)
    config.write_text(re.sub(r'sqlite:///[^"]+', url, config.read_text()))
    assert old_backup.enquire(HOUSE, now=NOW) == before
