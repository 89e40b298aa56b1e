"""Holds the exit zone of each postcode."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.create_table(
        "postcode_zones",
        sa.Column("postcode", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("day", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("zone", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("file_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("line", sa.Integer(), autoincrement=False, nullable=False),
        sa.PrimaryKeyConstraint("postcode", "day", name=op.f("pk_postcode_zones")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "superseded_postcode_zones",
        sa.Column("postcode", sa.Text(), nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("zone", sa.Text(), nullable=False),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("superseded_by", sa.Integer(), autoincrement=False, nullable=False),
    )
    op.create_index(
        "ix_superseded_postcode_zones", "superseded_postcode_zones", ["postcode"], unique=False
    )
