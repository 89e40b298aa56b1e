"""Check reads, and the history of adjustments."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "check_reads",
        sa.Column("mprn", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("day", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("meter", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("reading", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("received", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("file_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("line", sa.Integer(), autoincrement=False, nullable=False),
        sa.PrimaryKeyConstraint("mprn", "day", name=op.f("pk_check_reads")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "superseded_adjustments",
        sa.Column("mprn", sa.BigInteger(), nullable=False),
        sa.Column("since", sa.Integer(), nullable=False),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("volume", sa.BigInteger(), nullable=False),
        sa.Column("superseded_by", sa.Integer(), autoincrement=False, nullable=False),
    )
    op.create_index("ix_superseded_adjustments", "superseded_adjustments", ["mprn"], unique=False)
    op.create_table(
        "superseded_check_reads",
        sa.Column("mprn", sa.BigInteger(), nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("meter", sa.Integer(), nullable=False),
        sa.Column("reading", sa.BigInteger(), nullable=False),
        sa.Column("received", sa.Integer(), nullable=False),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("superseded_by", sa.Integer(), autoincrement=False, nullable=False),
    )
    op.create_index("ix_superseded_check_reads", "superseded_check_reads", ["mprn"], unique=False)
