"""What the tables are built from."""

from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    BigInteger,
    Column,
    DateTime,
    Dialect,
    Index,
    Integer,
    MetaData,
    PrimaryKeyConstraint,
    Table,
    Text,
    TypeDecorator,
)

from gateway.models.clock import UK

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_name)s",
    }
)


class Moment(TypeDecorator[datetime]):
    """Stored as UTC, and read back as UK time."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC).astimezone(UK)


def required(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False, autoincrement=False) for name in names]


def optional(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind) for name in names]


def origin() -> list[Column[Any]]:
    # No foreign key: checking one for each of a million rows would double the cost of a load.
    return required(Integer, "file_id", "line")


def keyed(name: str, key: int, *columns: Column[Any]) -> Table:
    """A table clustered on its first `key` columns."""
    primary = PrimaryKeyConstraint(*(column.name for column in columns[:key]))
    return Table(name, metadata, *columns, primary, sqlite_with_rowid=False)


def dated(name: str, of: str, *columns: Column[Any], key: int = 2) -> Table:
    """Reference data about something on a day."""
    return keyed(name, key, *required(Text, of), *required(Integer, "day"), *columns, *origin())


def twin(table: Table) -> Table:
    """Where a table's rows go when they are replaced or withdrawn."""
    name = f"superseded_{table.name}"
    return Table(
        name,
        metadata,
        *(Column(column.name, column.type, nullable=column.nullable) for column in table.c),
        *required(Integer, "superseded_by"),
        Index(f"ix_{name}", table.c[0].name),
    )


def temporary(name: str, *columns: Column[Any]) -> Table:
    """Rows for the batch in hand, one to a supply point."""
    mprn = Column("mprn", BigInteger, primary_key=True, autoincrement=False)
    return Table(name, MetaData(), mprn, *columns, prefixes=["TEMPORARY"], sqlite_with_rowid=False)
