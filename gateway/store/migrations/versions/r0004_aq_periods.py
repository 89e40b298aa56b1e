"""Keeps the period and energy that made each AQ, and the reason for an AQ correction."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("amendments", sa.Column("since", sa.Integer(), nullable=True))
    op.add_column("amendments", sa.Column("energy", sa.BigInteger(), nullable=True))
    op.add_column("amendments", sa.Column("reason", sa.Text(), nullable=True))
    op.add_column("superseded_amendments", sa.Column("since", sa.Integer(), nullable=True))
    op.add_column("superseded_amendments", sa.Column("energy", sa.BigInteger(), nullable=True))
    op.add_column("superseded_amendments", sa.Column("reason", sa.Text(), nullable=True))
