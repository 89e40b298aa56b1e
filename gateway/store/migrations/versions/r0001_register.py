"""The first schema."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "adjustments",
        sa.Column("mprn", sa.BigInteger(), nullable=False),
        sa.Column("since", sa.Integer(), nullable=False),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.Column("volume", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("mprn", "since", "file_id", "line", name=op.f("pk_adjustments")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "amendments",
        sa.Column("mprn", sa.BigInteger(), nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("asked_by", sa.Text()),
        sa.Column("reference", sa.BigInteger()),
        sa.Column("received", sa.Integer(), nullable=False),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("shipper", sa.Text()),
        sa.Column("supplier", sa.Text()),
        sa.Column("supply_class", sa.Integer()),
        sa.Column("read_frequency", sa.Text()),
        sa.Column("dmsp", sa.Text()),
        sa.Column("aq", sa.BigInteger()),
        sa.Column("soq", sa.BigInteger()),
        sa.Column("euc", sa.Text()),
        sa.PrimaryKeyConstraint("mprn", "day", "number", name=op.f("pk_amendments")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "calorific_values",
        sa.Column("ldz", sa.Text(), nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("cv", sa.BigInteger(), nullable=False),
        sa.Column("generated", sa.Text()),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("ldz", "day", name=op.f("pk_calorific_values")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "converters",
        sa.Column("mprn", sa.BigInteger(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("installed", sa.Integer(), nullable=False),
        sa.Column("removed", sa.Integer(), nullable=False),
        sa.Column("serial", sa.Text(), nullable=False),
        sa.Column("dials", sa.Integer(), nullable=False),
        sa.Column("units", sa.Text(), nullable=False),
        sa.Column("multiplication_factor", sa.BigInteger(), nullable=False),
        sa.Column("conversion_factor", sa.BigInteger(), nullable=False),
        sa.Column("manufacturer", sa.Text()),
        sa.Column("model", sa.Text()),
        sa.Column("asset_manager", sa.Text()),
        sa.Column("asset_provider", sa.Text()),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("mprn", "number", name=op.f("pk_converters")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "counters",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("value", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("name", name=op.f("pk_counters")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "entry_flows",
        sa.Column("ldz", sa.Text(), nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("entry_point", sa.Text(), nullable=False),
        sa.Column("volume", sa.BigInteger(), nullable=False),
        sa.Column("cv", sa.BigInteger(), nullable=False),
        sa.Column("excluded", sa.Integer(), nullable=False),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("ldz", "day", "entry_point", name=op.f("pk_entry_flows")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "files",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("direction", sa.Text(), nullable=False),
        sa.Column("partner", sa.Text()),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("file_type", sa.Text()),
        sa.Column("node", sa.Integer()),
        sa.Column("environment", sa.Text()),
        sa.Column("generation", sa.Integer()),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("code", sa.Text()),
        sa.Column("reason", sa.Text()),
        sa.Column("recorded_at", sa.DateTime(), nullable=False),
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("size", sa.BigInteger(), nullable=False),
        sa.Column("archive_path", sa.Text()),
        sa.Column("claim", sa.Text()),
        sa.Column("answers", sa.Integer()),
        sa.Column("accepted", sa.Integer()),
        sa.Column("rejected", sa.Integer()),
        sa.Column("kept_path", sa.Text()),
        sa.Column("dismissed_at", sa.DateTime()),
        sa.Column("subject", sa.Text()),
        sa.ForeignKeyConstraint(["answers"], ["files.id"], name=op.f("fk_files_answers")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_files")),
        sa.UniqueConstraint("claim", name=op.f("uq_files_claim")),
    )
    op.create_index("ix_files_answers", "files", ["answers"], unique=False)
    op.create_index("ix_files_name", "files", ["name"], unique=False)
    op.create_index(
        "ix_files_series",
        "files",
        ["partner", "direction", "file_type", "generation"],
        unique=False,
    )
    op.create_table(
        "findings",
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("mprn", sa.BigInteger()),
        sa.Column("code", sa.Text()),
        sa.Column("explanation", sa.Text(), nullable=False),
        sa.Column("day", sa.Integer()),
    )
    op.create_index("ix_findings", "findings", ["file_id"], unique=False)
    op.create_index("ix_findings_read", "findings", ["mprn", "day"], unique=False)
    op.create_table(
        "generations",
        sa.Column("partner", sa.Text(), nullable=False),
        sa.Column("environment", sa.Text(), nullable=False),
        sa.Column("file_type", sa.Text(), nullable=False),
        sa.Column("generation", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("partner", "environment", "file_type", name=op.f("pk_generations")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "job_runs",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("summary", sa.Text(), nullable=False),
        sa.Column("ran_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_job_runs")),
    )
    op.create_index("ix_job_runs_name", "job_runs", ["name"], unique=False)
    op.create_table(
        "links",
        sa.Column("partner", sa.Text(), nullable=False),
        sa.Column("failures", sa.Integer(), nullable=False),
        sa.Column("last_error", sa.Text()),
        sa.Column("failing_since", sa.DateTime()),
        sa.PrimaryKeyConstraint("partner", name=op.f("pk_links")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "memberships",
        sa.Column("mprn", sa.BigInteger(), nullable=False),
        sa.Column("start", sa.Integer(), nullable=False),
        sa.Column("until", sa.Integer(), nullable=False),
        sa.Column("project", sa.Text(), nullable=False),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("mprn", "start", name=op.f("pk_memberships")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "meter_models",
        sa.Column("manufacturer", sa.Text(), nullable=False),
        sa.Column("model", sa.Text(), nullable=False),
        sa.Column("dials", sa.Integer(), nullable=False),
        sa.Column("units", sa.Text(), nullable=False),
        sa.Column("multiplication_factor", sa.BigInteger(), nullable=False),
        sa.Column("hydrogen", sa.Integer(), nullable=False),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint(
            "manufacturer",
            "model",
            "dials",
            "units",
            "multiplication_factor",
            name=op.f("pk_meter_models"),
        ),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "meters",
        sa.Column("mprn", sa.BigInteger(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("installed", sa.Integer(), nullable=False),
        sa.Column("removed", sa.Integer(), nullable=False),
        sa.Column("serial", sa.Text(), nullable=False),
        sa.Column("dials", sa.Integer(), nullable=False),
        sa.Column("units", sa.Text(), nullable=False),
        sa.Column("multiplication_factor", sa.BigInteger(), nullable=False),
        sa.Column("conversion_factor", sa.BigInteger(), nullable=False),
        sa.Column("manufacturer", sa.Text()),
        sa.Column("model", sa.Text()),
        sa.Column("asset_manager", sa.Text()),
        sa.Column("asset_provider", sa.Text()),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("mprn", "number", name=op.f("pk_meters")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "notices",
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("kind", "subject", "day", name=op.f("pk_notices")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "ratchets",
        sa.Column("mprn", sa.BigInteger(), nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("shipper", sa.Text(), nullable=False),
        sa.Column("old_soq", sa.BigInteger(), nullable=False),
        sa.Column("new_soq", sa.BigInteger(), nullable=False),
        sa.Column("levied", sa.Integer(), nullable=False),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("mprn", "day", name=op.f("pk_ratchets")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "reads",
        sa.Column("mprn", sa.BigInteger(), nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("meter", sa.Integer(), nullable=False),
        sa.Column("reading", sa.BigInteger(), nullable=False),
        sa.Column("round_the_clock", sa.Integer(), nullable=False),
        sa.Column("type", sa.Text(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("source", sa.Text()),
        sa.Column("overridden", sa.Integer(), nullable=False),
        sa.Column("received", sa.Integer(), nullable=False),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("converter", sa.Integer()),
        sa.Column("corrected", sa.BigInteger()),
        sa.Column("uncorrected", sa.BigInteger()),
        sa.Column("corrected_round_the_clock", sa.Integer()),
        sa.Column("adjusted", sa.BigInteger()),
        sa.Column("since", sa.Integer()),
        sa.Column("advance", sa.BigInteger()),
        sa.Column("corrected_advance", sa.BigInteger()),
        sa.Column("energy", sa.BigInteger()),
        sa.PrimaryKeyConstraint("mprn", "day", "position", name=op.f("pk_reads")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "registrations",
        sa.Column("mprn", sa.BigInteger(), nullable=False),
        sa.Column("start", sa.Integer(), nullable=False),
        sa.Column("until", sa.Integer(), nullable=False),
        sa.Column("shipper", sa.Text(), nullable=False),
        sa.Column("supplier", sa.Text()),
        sa.Column("supply_class", sa.Integer(), nullable=False),
        sa.Column("read_frequency", sa.Text(), nullable=False),
        sa.Column("dmsp", sa.Text()),
        sa.Column("aq", sa.BigInteger(), nullable=False),
        sa.Column("soq", sa.BigInteger()),
        sa.Column("euc", sa.Text()),
        sa.Column("category", sa.Text(), nullable=False),
        sa.Column("confirmation", sa.BigInteger()),
        sa.Column("confirmed_from", sa.Integer(), nullable=False),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("mprn", "start", name=op.f("pk_registrations")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "schedule",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("done_through", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("name", name=op.f("pk_schedule")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "sites",
        sa.Column("mprn", sa.BigInteger(), nullable=False),
        sa.Column("ldz", sa.Text(), nullable=False),
        sa.Column("network", sa.Text()),
        sa.Column("exit_zone", sa.Text()),
        sa.Column("derived_reads", sa.Integer(), nullable=False),
        sa.Column("igt", sa.Text()),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("mprn", name=op.f("pk_sites")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "sub_meters",
        sa.Column("mprn", sa.BigInteger(), nullable=False),
        sa.Column("start", sa.Integer(), nullable=False),
        sa.Column("until", sa.Integer(), nullable=False),
        sa.Column("prime", sa.BigInteger(), nullable=False),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("mprn", "start", name=op.f("pk_sub_meters")),
        sqlite_with_rowid=False,
    )
    op.create_index("ix_sub_meters_prime", "sub_meters", ["prime"], unique=False)
    op.create_table(
        "superseded_amendments",
        sa.Column("mprn", sa.BigInteger(), nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("asked_by", sa.Text()),
        sa.Column("reference", sa.BigInteger()),
        sa.Column("received", sa.Integer(), nullable=False),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("shipper", sa.Text()),
        sa.Column("supplier", sa.Text()),
        sa.Column("supply_class", sa.Integer()),
        sa.Column("read_frequency", sa.Text()),
        sa.Column("dmsp", sa.Text()),
        sa.Column("aq", sa.BigInteger()),
        sa.Column("soq", sa.BigInteger()),
        sa.Column("euc", sa.Text()),
        sa.Column("superseded_by", sa.Integer(), nullable=False),
    )
    op.create_index("ix_superseded_amendments", "superseded_amendments", ["mprn"], unique=False)
    op.create_table(
        "superseded_calorific_values",
        sa.Column("ldz", sa.Text(), nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("cv", sa.BigInteger(), nullable=False),
        sa.Column("generated", sa.Text()),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("superseded_by", sa.Integer(), nullable=False),
    )
    op.create_index(
        "ix_superseded_calorific_values", "superseded_calorific_values", ["ldz"], unique=False
    )
    op.create_table(
        "superseded_converters",
        sa.Column("mprn", sa.BigInteger(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("installed", sa.Integer(), nullable=False),
        sa.Column("removed", sa.Integer(), nullable=False),
        sa.Column("serial", sa.Text(), nullable=False),
        sa.Column("dials", sa.Integer(), nullable=False),
        sa.Column("units", sa.Text(), nullable=False),
        sa.Column("multiplication_factor", sa.BigInteger(), nullable=False),
        sa.Column("conversion_factor", sa.BigInteger(), nullable=False),
        sa.Column("manufacturer", sa.Text()),
        sa.Column("model", sa.Text()),
        sa.Column("asset_manager", sa.Text()),
        sa.Column("asset_provider", sa.Text()),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("superseded_by", sa.Integer(), nullable=False),
    )
    op.create_index("ix_superseded_converters", "superseded_converters", ["mprn"], unique=False)
    op.create_table(
        "superseded_entry_flows",
        sa.Column("ldz", sa.Text(), nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("entry_point", sa.Text(), nullable=False),
        sa.Column("volume", sa.BigInteger(), nullable=False),
        sa.Column("cv", sa.BigInteger(), nullable=False),
        sa.Column("excluded", sa.Integer(), nullable=False),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("superseded_by", sa.Integer(), nullable=False),
    )
    op.create_index("ix_superseded_entry_flows", "superseded_entry_flows", ["ldz"], unique=False)
    op.create_table(
        "superseded_memberships",
        sa.Column("mprn", sa.BigInteger(), nullable=False),
        sa.Column("start", sa.Integer(), nullable=False),
        sa.Column("until", sa.Integer(), nullable=False),
        sa.Column("project", sa.Text(), nullable=False),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("superseded_by", sa.Integer(), nullable=False),
    )
    op.create_index("ix_superseded_memberships", "superseded_memberships", ["mprn"], unique=False)
    op.create_table(
        "superseded_meter_models",
        sa.Column("manufacturer", sa.Text(), nullable=False),
        sa.Column("model", sa.Text(), nullable=False),
        sa.Column("dials", sa.Integer(), nullable=False),
        sa.Column("units", sa.Text(), nullable=False),
        sa.Column("multiplication_factor", sa.BigInteger(), nullable=False),
        sa.Column("hydrogen", sa.Integer(), nullable=False),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("superseded_by", sa.Integer(), nullable=False),
    )
    op.create_index(
        "ix_superseded_meter_models", "superseded_meter_models", ["manufacturer"], unique=False
    )
    op.create_table(
        "superseded_meters",
        sa.Column("mprn", sa.BigInteger(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("installed", sa.Integer(), nullable=False),
        sa.Column("removed", sa.Integer(), nullable=False),
        sa.Column("serial", sa.Text(), nullable=False),
        sa.Column("dials", sa.Integer(), nullable=False),
        sa.Column("units", sa.Text(), nullable=False),
        sa.Column("multiplication_factor", sa.BigInteger(), nullable=False),
        sa.Column("conversion_factor", sa.BigInteger(), nullable=False),
        sa.Column("manufacturer", sa.Text()),
        sa.Column("model", sa.Text()),
        sa.Column("asset_manager", sa.Text()),
        sa.Column("asset_provider", sa.Text()),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("superseded_by", sa.Integer(), nullable=False),
    )
    op.create_index("ix_superseded_meters", "superseded_meters", ["mprn"], unique=False)
    op.create_table(
        "superseded_ratchets",
        sa.Column("mprn", sa.BigInteger(), nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("shipper", sa.Text(), nullable=False),
        sa.Column("old_soq", sa.BigInteger(), nullable=False),
        sa.Column("new_soq", sa.BigInteger(), nullable=False),
        sa.Column("levied", sa.Integer(), nullable=False),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("superseded_by", sa.Integer(), nullable=False),
    )
    op.create_index("ix_superseded_ratchets", "superseded_ratchets", ["mprn"], unique=False)
    op.create_table(
        "superseded_reads",
        sa.Column("mprn", sa.BigInteger(), nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("meter", sa.Integer(), nullable=False),
        sa.Column("reading", sa.BigInteger(), nullable=False),
        sa.Column("round_the_clock", sa.Integer(), nullable=False),
        sa.Column("type", sa.Text(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("source", sa.Text()),
        sa.Column("overridden", sa.Integer(), nullable=False),
        sa.Column("received", sa.Integer(), nullable=False),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("converter", sa.Integer()),
        sa.Column("corrected", sa.BigInteger()),
        sa.Column("uncorrected", sa.BigInteger()),
        sa.Column("corrected_round_the_clock", sa.Integer()),
        sa.Column("adjusted", sa.BigInteger()),
        sa.Column("since", sa.Integer()),
        sa.Column("advance", sa.BigInteger()),
        sa.Column("corrected_advance", sa.BigInteger()),
        sa.Column("energy", sa.BigInteger()),
        sa.Column("superseded_by", sa.Integer(), nullable=False),
    )
    op.create_index("ix_superseded_reads", "superseded_reads", ["mprn"], unique=False)
    op.create_table(
        "superseded_registrations",
        sa.Column("mprn", sa.BigInteger(), nullable=False),
        sa.Column("start", sa.Integer(), nullable=False),
        sa.Column("until", sa.Integer(), nullable=False),
        sa.Column("shipper", sa.Text(), nullable=False),
        sa.Column("supplier", sa.Text()),
        sa.Column("supply_class", sa.Integer(), nullable=False),
        sa.Column("read_frequency", sa.Text(), nullable=False),
        sa.Column("dmsp", sa.Text()),
        sa.Column("aq", sa.BigInteger(), nullable=False),
        sa.Column("soq", sa.BigInteger()),
        sa.Column("euc", sa.Text()),
        sa.Column("category", sa.Text(), nullable=False),
        sa.Column("confirmation", sa.BigInteger()),
        sa.Column("confirmed_from", sa.Integer(), nullable=False),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("superseded_by", sa.Integer(), nullable=False),
    )
    op.create_index(
        "ix_superseded_registrations", "superseded_registrations", ["mprn"], unique=False
    )
    op.create_table(
        "superseded_sites",
        sa.Column("mprn", sa.BigInteger(), nullable=False),
        sa.Column("ldz", sa.Text(), nullable=False),
        sa.Column("network", sa.Text()),
        sa.Column("exit_zone", sa.Text()),
        sa.Column("derived_reads", sa.Integer(), nullable=False),
        sa.Column("igt", sa.Text()),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("superseded_by", sa.Integer(), nullable=False),
    )
    op.create_index("ix_superseded_sites", "superseded_sites", ["mprn"], unique=False)
    op.create_table(
        "superseded_sub_meters",
        sa.Column("mprn", sa.BigInteger(), nullable=False),
        sa.Column("start", sa.Integer(), nullable=False),
        sa.Column("until", sa.Integer(), nullable=False),
        sa.Column("prime", sa.BigInteger(), nullable=False),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("superseded_by", sa.Integer(), nullable=False),
    )
    op.create_index("ix_superseded_sub_meters", "superseded_sub_meters", ["mprn"], unique=False)
    op.create_table(
        "superseded_transfers",
        sa.Column("mprn", sa.BigInteger(), nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("notified", sa.Integer(), nullable=False),
        sa.Column("read_day", sa.Integer()),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("superseded_by", sa.Integer(), nullable=False),
    )
    op.create_index("ix_superseded_transfers", "superseded_transfers", ["mprn"], unique=False)
    op.create_table(
        "transfers",
        sa.Column("mprn", sa.BigInteger(), nullable=False),
        sa.Column("day", sa.Integer(), nullable=False),
        sa.Column("notified", sa.Integer(), nullable=False),
        sa.Column("read_day", sa.Integer()),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("mprn", "day", name=op.f("pk_transfers")),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "outbox",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("file_id", sa.Integer(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("staged_name", sa.Text(), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("last_error", sa.Text()),
        sa.Column("delivered_at", sa.DateTime()),
        sa.Column("queued_at", sa.DateTime()),
        sa.ForeignKeyConstraint(["file_id"], ["files.id"], name=op.f("fk_outbox_file_id")),
        sa.PrimaryKeyConstraint("id", name=op.f("pk_outbox")),
    )
    op.create_index("ix_outbox_file", "outbox", ["file_id"], unique=False)
    op.create_index("ix_outbox_state", "outbox", ["state"], unique=False)
