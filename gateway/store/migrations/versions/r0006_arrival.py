"""Keeps the time at which each inbound file landed in its inbox."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.add_column("files", sa.Column("arrived_at", sa.DateTime(), nullable=True))
    op.execute("UPDATE files SET arrived_at = recorded_at WHERE direction = 'in'")
