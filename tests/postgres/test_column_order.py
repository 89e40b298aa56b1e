"""A migration can only add a column at a table's end, wherever the code's definition has it."""

from contextlib import closing

from sqlalchemy import Column, Integer, MetaData, Table, Text, select

from gateway.store.database import Database
from gateway.store.engine import bulk


def test_rows_are_copied_in_by_column_name(postgres):
    table = Table(
        "migrated",
        MetaData(),
        Column("mprn", Integer),
        Column("added", Integer),
        Column("order", Integer),  # a reserved word
        Column("serial", Text),
    )
    with closing(Database(postgres.new_database())) as database, database.writing() as connection:
        connection.exec_driver_sql('CREATE TABLE migrated (mprn int, "order" int, serial text)')
        connection.exec_driver_sql("ALTER TABLE migrated ADD COLUMN added int")
        bulk.insert(connection, table, [(1, 2, 3, "4")])
        stored = connection.exec_driver_sql("SELECT * FROM migrated").one()._asdict()
        assert list(stored.items()) == [("mprn", 1), ("order", 3), ("serial", "4"), ("added", 2)]
        assert bulk.rows(connection, select(table), constant=False) == [(1, 2, 3, "4")]
