"""The tables of a shipper's home."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "centre_records",
        sa.Column("mprn", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("sequence", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("created", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("file_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("line", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("state", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("content", sa.Text(), nullable=True),
        sa.Column("forward_type", sa.Text(), nullable=True),
        sa.Column("forward_text", sa.Text(), nullable=True),
        sa.Column("forward_day", sa.Integer(), nullable=True),
        sa.Column("dismissed", sa.Integer(), autoincrement=False, nullable=False),
        sa.PrimaryKeyConstraint("mprn", "sequence", name=op.f("pk_centre_records")),
        sqlite_with_rowid=False,
    )
    op.create_index(
        "ix_centre_records_unapplied",
        "centre_records",
        ["file_id"],
        unique=False,
        sqlite_where=sa.text("state != 'applied'"),
        postgresql_where=sa.text("state != 'applied'"),
    )
    op.create_table(
        "differences",
        sa.Column("mprn", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("subject", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("item", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("serial", sa.Text(), nullable=True),
        sa.Column("ours", sa.Text(), nullable=True),
        sa.Column("theirs", sa.Text(), nullable=True),
        sa.Column("day", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("explanation", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("kwh_at_stake", sa.BigInteger(), nullable=True),
        sa.Column("pence_at_stake", sa.BigInteger(), nullable=True),
        sa.Column("file_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("line", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("exchanged", sa.Integer(), nullable=True),
        sa.PrimaryKeyConstraint("mprn", "number", name=op.f("pk_differences")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "extracts",
        sa.Column("file_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("created", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("is_complete", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("can_open", sa.Integer(), autoincrement=False, nullable=False),
        sa.PrimaryKeyConstraint("file_id", name=op.f("pk_extracts")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "mirror_points",
        sa.Column("mprn", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("opening", sa.Text(), nullable=True),
        sa.Column("latest", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("listed", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("settled", sa.Integer(), autoincrement=False, nullable=False),
        sa.PrimaryKeyConstraint("mprn", name=op.f("pk_mirror_points")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "refused_files",
        sa.Column("file_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("answer_file_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("generation_is_free", sa.Integer(), autoincrement=False, nullable=False),
        sa.PrimaryKeyConstraint("file_id", name=op.f("pk_refused_files")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "submissions",
        sa.Column("file_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("line", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("mprn", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("day", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("file_type", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("environment", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("purpose", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("match_key", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("record", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("state", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("code", sa.Text(), nullable=True),
        sa.Column("explanation", sa.Text(), nullable=True),
        sa.Column("predicted_code", sa.Text(), nullable=True),
        sa.Column("centre_serial", sa.Text(), nullable=True),
        sa.Column("sent_file_id", sa.Integer(), nullable=True),
        sa.Column("sent_line", sa.Integer(), nullable=True),
        sa.Column("answer_file_id", sa.Integer(), nullable=True),
        sa.Column("dismissed", sa.Integer(), autoincrement=False, nullable=False),
        sa.PrimaryKeyConstraint("file_id", "line", name=op.f("pk_submissions")),
        sqlite_with_rowid=False,
    )
    op.create_index("ix_submissions_mprn", "submissions", ["mprn"], unique=False)
    op.create_index("ix_submissions_state", "submissions", ["state", "sent_file_id"], unique=False)
    op.create_table(
        "unanswered_relays",
        sa.Column("file_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("form", sa.Text(), autoincrement=False, nullable=False),
        sa.Column("header", sa.Text(), autoincrement=False, nullable=False),
        sa.PrimaryKeyConstraint("file_id", name=op.f("pk_unanswered_relays")),
        sqlite_with_rowid=False,
    )
