"""Lets pending submissions be counted from their index alone."""

from alembic import op

revision = "0011"
down_revision = "0010"


def upgrade() -> None:
    op.drop_index("ix_submissions_state", "submissions")
    columns = ["state", "sent_file_id", "file_id", "line", "dismissed"]
    op.create_index("ix_submissions_state", "submissions", columns)
