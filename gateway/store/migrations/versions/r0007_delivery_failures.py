"""Counts the failures of each delivery, and keeps the cause of the last."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.add_column("outbox", sa.Column("failures", sa.Integer(), nullable=True))
    op.add_column("outbox", sa.Column("cause", sa.Text(), nullable=True))
