"""Files, deliveries and jobs."""

from sqlalchemy import (
    BigInteger,
    Column,
    ForeignKey,
    Index,
    Integer,
    Table,
    Text,
)

from gateway.store.tables.columns import (
    Moment,
    keyed,
    metadata,
    optional,
    origin,
    required,
)

files = Table(
    "files",
    metadata,
    Column("id", Integer, primary_key=True),
    *required(Text, "direction"),
    *optional(Text, "partner"),
    *required(Text, "name"),
    *optional(Text, "file_type"),
    *optional(Integer, "node"),
    *optional(Text, "environment"),
    *optional(Integer, "generation"),
    *required(Text, "state"),
    *optional(Text, "code", "reason"),
    *required(Moment, "recorded_at"),
    *required(Text, "sha256"),
    *required(BigInteger, "size"),
    *optional(Text, "archive_path"),
    Column("claim", Text, unique=True),
    Column("answers", Integer, ForeignKey("files.id")),
    *optional(Integer, "accepted", "rejected"),
    *optional(Text, "kept_path"),
    *optional(Moment, "dismissed_at"),
    *optional(Text, "subject"),
    *optional(Moment, "arrived_at"),
    Index(
        "ix_files_series",
        "state",
        "direction",
        "partner",
        "file_type",
        "node",
        "environment",
        "generation",
    ),
    Index("ix_files_answers", "answers"),
    Index("ix_files_name", "name"),
    Index("ix_files_sha256", "sha256"),
)

findings = Table(
    "findings",
    metadata,
    *origin(),
    *optional(BigInteger, "mprn"),
    *optional(Text, "code"),
    *required(Text, "explanation"),
    *optional(Integer, "day"),
    Index("ix_findings", "file_id", "line"),
    Index("ix_findings_read", "mprn", "day"),
)

generations = keyed(
    "generations",
    3,
    *required(Text, "partner", "environment", "file_type"),
    *required(Integer, "generation"),
)

outbox = Table(
    "outbox",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("file_id", Integer, ForeignKey("files.id"), nullable=False),
    *required(Text, "state", "staged_name"),
    *required(Integer, "attempts"),
    *optional(Text, "last_error"),
    *optional(Moment, "delivered_at", "queued_at"),
    *optional(Integer, "failures"),
    *optional(Text, "cause"),
    Index("ix_outbox_state", "state"),
    Index("ix_outbox_file", "file_id"),
)

links = keyed(
    "links",
    1,
    *required(Text, "partner"),
    *required(Integer, "failures"),
    *optional(Text, "last_error"),
    *optional(Moment, "failing_since"),
)

job_runs = Table(
    "job_runs",
    metadata,
    Column("id", Integer, primary_key=True),
    *required(Text, "name"),
    *required(Integer, "day"),
    *required(Text, "state", "summary"),
    *required(Moment, "ran_at"),
    Index("ix_job_runs_name", "name"),
)

schedule = keyed("schedule", 1, *required(Text, "name"), *required(Integer, "done_through"))

# What jobs have sent, so that a repeat sends nothing twice.
notices = keyed(
    "notices", 3, *required(Text, "kind", "subject"), *required(Integer, "day", "file_id")
)

counters = keyed("counters", 1, *required(Text, "name"), *required(BigInteger, "value"))

# The findings and refusals of each file, so that a chart need not count millions of rows.
rejection_counts = keyed(
    "rejection_counts",
    3,
    *(*required(Integer, "day"), *required(Text, "code"), *required(Integer, "file_id")),
    *(*required(Text, "partner"), *required(Integer, "count")),
)

# What operators have done in the console.
actions = Table(
    "actions",
    metadata,
    Column("id", Integer, primary_key=True),
    *required(Moment, "at"),
    *required(Text, "operator", "address", "action", "subject", "outcome"),
)

alerts = keyed("alerts", 1, *required(Text, "key", "text"))

# Each message that the mail server could be reached for, but that has not gone.
mail_faults = keyed(
    "mail_faults", 1, *required(Text, "key", "last_error"), *required(Integer, "tries", "stopped")
)

# What is still to be posted to the receiver of events.
events = Table(
    "events",
    metadata,
    Column("id", Integer, primary_key=True),
    *required(Text, "key", "type", "body", "state"),
    *required(Moment, "queued_at"),
    *required(Integer, "attempts", "refusals"),
    *optional(Text, "last_error"),
    *optional(Moment, "retry_at"),
    Index("ix_events_turn", "state", "attempts", "id"),
)

# Rows that exist to be locked, by workers that share PostgreSQL.
turns = keyed("turns", 1, *required(Text, "name"))
