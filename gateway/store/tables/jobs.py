"""The runs of jobs that work by ranges, from their opening until they are cleared away."""

from sqlalchemy import BigInteger, Column, Index, Integer, LargeBinary, Table, Text

from gateway.store.tables.columns import Moment, keyed, metadata, optional, required

# `run` is the id of the run's audit row.
open_jobs = keyed(
    "open_jobs",
    1,
    *required(Text, "name"),
    *required(Integer, "run", "day", "last_day", "edition", "is_given_up", "starts"),
    *required(Text, "stage", "settings_digest"),
    *required(Moment, "opened_at"),
)

# Workers lock these rows, and never update them.
job_ranges = keyed(
    "job_ranges", 2, *required(Integer, "run"), *required(BigInteger, "first", "last")
)

# A whole range's findings have an edition. Those of points that were done again have none.
job_findings = Table(
    "job_findings",
    metadata,
    Column("id", Integer, primary_key=True),
    *required(Integer, "run"),
    *required(BigInteger, "first"),
    *optional(Integer, "edition"),
    *required(LargeBinary, "packed"),
    Index("ix_job_findings", "run", "first", "edition", unique=True),
)

# The points that have changed under a run. `token` tells one change from the next.
job_changes = keyed(
    "job_changes", 3, *required(Integer, "run"), *required(BigInteger, "mprn", "token")
)
