import sqlite3
from contextlib import closing

import polars as pl
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy.dialects import postgresql
from sqlalchemy.schema import CreateTable

from gateway.models.register import Device, MeterModel, Read, Registration, Site
from gateway.store import tables
from gateway.store.database import REVISION, Database
from gateway.store.last_reads import last_reads
from gateway.store.reference import CalorificValue


def test_the_migrations_build_the_schema_that_the_queries_expect(home):
    with closing(Database(home.url or home.path / "gateway.db")) as database:
        database.upgrade()
        with database.reading() as connection:
            context = MigrationContext.configure(connection)
            assert context.get_current_revision() == REVISION
            assert compare_metadata(context, tables.metadata) == []


@pytest.mark.parametrize(
    ("table", "row"),
    [
        (tables.sites, Site),
        (tables.registrations, Registration),
        (tables.meters, Device),
        (tables.converters, Device),
        (tables.reads, Read),
        (tables.meter_models, MeterModel),
        (tables.calorific_values, CalorificValue),
    ],
    ids=lambda value: getattr(value, "name", ""),
)
def test_each_row_type_mirrors_its_table(table, row):
    assert tuple(table.c.keys()) == row._fields
    assert [column.name for column in table.primary_key] == list(
        row._fields[: len(table.primary_key)]
    )


def test_an_mprn_is_64_bits_wide_on_postgresql():
    for table in tables.metadata.sorted_tables:
        if "mprn" in table.c:
            assert "mprn BIGINT" in str(CreateTable(table).compile(dialect=postgresql.dialect()))


@pytest.mark.sqlite
def test_a_store_from_a_newer_release_is_left_alone(home):
    with closing(sqlite3.connect(home.path / "gateway.db")) as connection, connection:
        connection.execute("UPDATE alembic_version SET version_num = '9999'")
    assert "newer release" in home.cli("status", status=2).err


@pytest.mark.sqlite
def test_a_damaged_store_is_named(home):
    home.write("gateway.db", "this is not a database, however long it goes on" * 100)
    assert "gateway.db: file is not a database" in home.cli("status", status=1).err


@pytest.mark.sqlite
def test_a_missing_store_is_not_replaced_in_silence(home):
    (home.path / "gateway.db").unlink()
    assert "gateway init" in home.cli("run", "--once", status=2).err
    assert not (home.path / "gateway.db").exists()


@pytest.mark.sqlite
@pytest.mark.parametrize("supply_class", [3, 4])
def test_a_batch_is_looked_up_by_key_and_never_scans_the_register(home, supply_class):
    with closing(Database(home.path / "gateway.db")) as database, database.reading() as connection:
        run = []
        connection.connection.set_trace_callback(run.append)
        last_reads(connection, pl.DataFrame({"mprn": [1], "day": [1]}), "ABC", supply_class, 1)
        plan = [row[-1] for row in connection.exec_driver_sql(f"EXPLAIN QUERY PLAN {run[-1]}")]
    assert [step for step in plan if "PRIMARY KEY" not in step and "SUBQUERY" not in step] == [
        "SCAN wanted"
    ]
