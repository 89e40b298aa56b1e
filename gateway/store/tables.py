"""The schema. A change here needs a migration; a test holds the two together.

Days are date ordinals and quantities are scaled integers (models/units.py), so the same
queries give the same exact values on SQLite and PostgreSQL.
"""

from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    BigInteger,
    Column,
    DateTime,
    Dialect,
    ForeignKey,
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


def _required(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind, nullable=False, autoincrement=False) for name in names]


def _optional(kind: Any, *names: str) -> list[Column[Any]]:
    return [Column(name, kind) for name in names]


def _origin() -> list[Column[Any]]:
    # No foreign key: checking one for each of a million rows would double the cost of a load.
    return _required(Integer, "file_id", "line")


def _keyed(name: str, key: int, *columns: Column[Any]) -> Table:
    """A table clustered on its first `key` columns."""
    primary = PrimaryKeyConstraint(*(column.name for column in columns[:key]))
    return Table(name, metadata, *columns, primary, sqlite_with_rowid=False)


def _superseded(table: Table) -> Table:
    """Where a table's rows go when they are replaced or withdrawn."""
    name = f"superseded_{table.name}"
    return Table(
        name,
        metadata,
        *(Column(column.name, column.type, nullable=column.nullable) for column in table.c),
        *_required(Integer, "superseded_by"),
        Index(f"ix_{name}", table.c[0].name),
    )


def _devices(name: str) -> Table:
    return _keyed(
        name,
        2,
        *_required(BigInteger, "mprn"),
        *_required(Integer, "number", "installed", "removed"),
        *_required(Text, "serial"),
        *_required(Integer, "dials"),
        *_required(Text, "units"),
        *_required(BigInteger, "multiplication_factor", "conversion_factor"),
        *_optional(Text, "manufacturer", "model", "asset_manager", "asset_provider"),
        *_origin(),
    )


files = Table(
    "files",
    metadata,
    Column("id", Integer, primary_key=True),
    *_required(Text, "direction"),
    *_optional(Text, "partner"),
    *_required(Text, "name"),
    *_optional(Text, "file_type"),
    *_optional(Integer, "node"),
    *_optional(Text, "environment"),
    *_optional(Integer, "generation"),
    *_required(Text, "state"),
    *_optional(Text, "code", "reason"),
    *_required(Moment, "recorded_at"),
    *_required(Text, "sha256"),
    *_required(BigInteger, "size"),
    *_optional(Text, "archive_path"),
    Column("claim", Text, unique=True),
    Column("answers", Integer, ForeignKey("files.id")),
    *_optional(Integer, "accepted", "rejected"),
    *_optional(Text, "kept_path"),
    *_optional(Moment, "dismissed_at"),
    *_optional(Text, "subject"),
    Index("ix_files_series", "partner", "direction", "file_type", "generation"),
    Index("ix_files_answers", "answers"),
    Index("ix_files_name", "name"),
)

findings = Table(
    "findings",
    metadata,
    *_origin(),
    *_optional(BigInteger, "mprn"),
    *_optional(Text, "code"),
    *_required(Text, "explanation"),
    *_optional(Integer, "day"),
    Index("ix_findings", "file_id"),
    Index("ix_findings_read", "mprn", "day"),
)

generations = _keyed(
    "generations",
    3,
    *_required(Text, "partner", "environment", "file_type"),
    *_required(Integer, "generation"),
)

outbox = Table(
    "outbox",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("file_id", Integer, ForeignKey("files.id"), nullable=False),
    *_required(Text, "state", "staged_name"),
    *_required(Integer, "attempts"),
    *_optional(Text, "last_error"),
    *_optional(Moment, "delivered_at", "queued_at"),
    Index("ix_outbox_state", "state"),
    Index("ix_outbox_file", "file_id"),
)

links = _keyed(
    "links",
    1,
    *_required(Text, "partner"),
    *_required(Integer, "failures"),
    *_optional(Text, "last_error"),
    *_optional(Moment, "failing_since"),
)

job_runs = Table(
    "job_runs",
    metadata,
    Column("id", Integer, primary_key=True),
    *_required(Text, "name"),
    *_required(Integer, "day"),
    *_required(Text, "state", "summary"),
    *_required(Moment, "ran_at"),
    Index("ix_job_runs_name", "name"),
)

schedule = _keyed("schedule", 1, *_required(Text, "name"), *_required(Integer, "done_through"))

sites = _keyed(
    "sites",
    1,
    *_required(BigInteger, "mprn"),
    *_required(Text, "ldz"),
    *_optional(Text, "network", "exit_zone"),
    *_required(Integer, "derived_reads"),
    *_optional(Text, "igt"),
    *_origin(),
)

registrations = _keyed(
    "registrations",
    2,
    *_required(BigInteger, "mprn"),
    *_required(Integer, "start", "until"),
    *_required(Text, "shipper"),
    *_optional(Text, "supplier"),
    *_required(Integer, "supply_class"),
    *_required(Text, "read_frequency"),
    *_optional(Text, "dmsp"),
    *_required(BigInteger, "aq"),
    *_optional(BigInteger, "soq"),
    *_optional(Text, "euc"),
    *_required(Text, "category"),
    *_optional(BigInteger, "confirmation"),
    *_required(Integer, "confirmed_from"),
    *_origin(),
)

amendments = _keyed(
    "amendments",
    3,
    *_required(BigInteger, "mprn"),
    *_required(Integer, "day", "number"),
    *_required(Text, "kind"),
    *_optional(Text, "asked_by"),
    *_optional(BigInteger, "reference"),
    *_required(Integer, "received"),
    *_origin(),
    *_optional(Text, "shipper", "supplier"),
    *_optional(Integer, "supply_class"),
    *_optional(Text, "read_frequency", "dmsp"),
    *_optional(BigInteger, "aq", "soq"),
    *_optional(Text, "euc"),
)

transfers = _keyed(
    "transfers",
    2,
    *_required(BigInteger, "mprn"),
    *_required(Integer, "day", "notified"),
    *_optional(Integer, "read_day"),
    *_origin(),
)

ratchets = _keyed(
    "ratchets",
    2,
    *_required(BigInteger, "mprn"),
    *_required(Integer, "day"),
    *_required(Text, "shipper"),
    *_required(BigInteger, "old_soq", "new_soq"),
    *_required(Integer, "levied"),
    *_origin(),
)

# The record of each consumption adjustment. Its effect is in the reads' `adjusted`.
adjustments = _keyed(
    "adjustments",
    4,
    *_required(BigInteger, "mprn"),
    *_required(Integer, "since"),
    *_origin(),
    *_required(Integer, "day"),
    *_required(Text, "reason"),
    *_required(BigInteger, "volume"),
)

sub_meters = _keyed(
    "sub_meters",
    2,
    *_required(BigInteger, "mprn"),
    *_required(Integer, "start", "until"),
    *_required(BigInteger, "prime"),
    *_origin(),
)
Index("ix_sub_meters_prime", sub_meters.c.prime)

memberships = _keyed(
    "memberships",
    2,
    *_required(BigInteger, "mprn"),
    *_required(Integer, "start", "until"),
    *_required(Text, "project"),
    *_origin(),
)

# What jobs have sent, so that a repeat sends nothing twice.
notices = _keyed(
    "notices", 3, *_required(Text, "kind", "subject"), *_required(Integer, "day", "file_id")
)

counters = _keyed("counters", 1, *_required(Text, "name"), *_required(BigInteger, "value"))

meters = _devices("meters")
converters = _devices("converters")

reads = _keyed(
    "reads",
    3,
    *_required(BigInteger, "mprn"),
    *_required(Integer, "day", "position", "meter"),
    *_required(BigInteger, "reading"),
    *_required(Integer, "round_the_clock"),
    *_required(Text, "type", "role"),
    *_optional(Text, "source"),
    *_required(Integer, "overridden", "received"),
    *_origin(),
    *_optional(Integer, "converter"),
    *_optional(BigInteger, "corrected", "uncorrected"),
    *_optional(Integer, "corrected_round_the_clock"),
    *_optional(BigInteger, "adjusted"),
    *_optional(Integer, "since"),
    *_optional(BigInteger, "advance", "corrected_advance", "energy"),
)

calorific_values = _keyed(
    "calorific_values",
    2,
    *_required(Text, "ldz"),
    *_required(Integer, "day"),
    *_required(BigInteger, "cv"),
    *_optional(Text, "generated"),
    *_origin(),
)

entry_flows = _keyed(
    "entry_flows",
    3,
    *_required(Text, "ldz"),
    *_required(Integer, "day"),
    *_required(Text, "entry_point"),
    *_required(BigInteger, "volume", "cv"),
    *_required(Integer, "excluded"),
    *_origin(),
)

meter_models = _keyed(
    "meter_models",
    5,
    *_required(Text, "manufacturer", "model"),
    *_required(Integer, "dials"),
    *_required(Text, "units"),
    *_required(BigInteger, "multiplication_factor"),
    *_required(Integer, "hydrogen"),
    *_origin(),
)

superseded = {
    table.name: _superseded(table)
    for table in (
        *(sites, registrations, amendments, transfers, ratchets, meters, converters, reads),
        *(sub_meters, memberships, calorific_values, entry_flows, meter_models),
    )
}

# The supply points of the batch in hand. It has no index, so that joins are driven from it.
wanted = Table(
    "wanted",
    MetaData(),
    *_required(BigInteger, "mprn"),
    *_required(Integer, "since"),
    prefixes=["TEMPORARY"],
)
