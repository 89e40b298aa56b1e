"""Holds the progress of jobs that work by ranges of MPRN."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"


def _required(kind: Any, *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, autoincrement=False, nullable=False) for name in names]


def upgrade() -> None:
    op.create_table(
        "open_jobs",
        *_required(sa.Text, "name"),
        *_required(sa.Integer, "run", "day", "last_day", "edition", "is_given_up", "starts"),
        *_required(sa.Text, "stage", "settings_digest"),
        *_required(sa.DateTime, "opened_at"),
        sa.PrimaryKeyConstraint("name", name=op.f("pk_open_jobs")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "job_ranges",
        *_required(sa.Integer, "run"),
        *_required(sa.BigInteger, "first", "last"),
        sa.PrimaryKeyConstraint("run", "first", name=op.f("pk_job_ranges")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "job_findings",
        sa.Column("id", sa.Integer(), nullable=False),
        *_required(sa.Integer, "run"),
        *_required(sa.BigInteger, "first"),
        sa.Column("edition", sa.Integer(), nullable=True),
        *_required(sa.LargeBinary, "packed"),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_job_findings")),
    )
    op.create_index("ix_job_findings", "job_findings", ["run", "first", "edition"], unique=True)
    op.create_table(
        "job_changes",
        *_required(sa.Integer, "run"),
        *_required(sa.BigInteger, "mprn", "token"),
        sa.PrimaryKeyConstraint("run", "mprn", "token", name=op.f("pk_job_changes")),
        sqlite_with_rowid=False,
    )
    op.add_column("stale", sa.Column("after_run", sa.Integer(), nullable=True))
